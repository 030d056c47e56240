// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bbframe/slicing.h"
#include "core/crc.h"
#include "gse/run.h"

namespace gr::datacast::gse {

/// How far the fragments of a PDU have got.
struct fragmentation {
    std::size_t sent = 0;
    std::size_t fragments = 0;
    std::uint32_t crc = 0;
    std::uint8_t frag_id = 0;
};

/// Writes the GSE packets of one data field (TS 102 606-1, 4.2 and 4.3).
class fragmenter
{
public:
    /// With `slices`, a packet may run past the end of the field.
    fragmenter(bbframe::slicer& field,
               const profile& limits,
               bool label_reuse,
               bool slices)
        : d_field(field), d_limits(limits), d_label_reuse(label_reuse), d_slices(slices)
    {
    }

    bool is_full() const { return room() <= later_header_size; }

    /// Writes as many of a run's units as fit in Complete packets, or just the first.
    /// Returns how many.
    std::size_t write_complete(const run& run, bool just_one);

    /// Whether a Start packet fits, and the rest would fit the fragments allowed in
    /// fields of `capacity` bytes.
    bool can_start(const unit& unit, std::size_t capacity) const;
    /// `pdu` holds the Frag ID.
    void write_start(const unit& unit, fragmentation& pdu);

    /// Writes the next fragment, on the same conditions.
    bool write_next(bytes_view data, fragmentation& pdu, std::size_t capacity);

    /// The most data that `fragments` later fragments carry, each in a field of its own.
    static std::size_t
    carried_by(std::size_t fragments, std::size_t capacity, const profile& limits);

private:
    std::size_t room() const
    {
        const auto left = d_field.remaining();
        return d_slices && left > 0 ? d_limits.max_packet_size
                                    : std::min(left, d_limits.max_packet_size);
    }

    bool reuses(label label) const
    {
        return d_label_reuse && label == d_last_label && !label.empty();
    }
    label_type type_for(label label) const
    {
        return reuses(label) ? label_type::reuse : type_of(label);
    }
    label on_wire(label label) const { return reuses(label) ? datacast::label{} : label; }

    bbframe::slicer& d_field;
    const profile& d_limits;
    bool d_label_reuse, d_slices;
    label d_last_label;
};

} // namespace gr::datacast::gse
