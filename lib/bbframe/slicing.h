// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/repeats.h"
#include <gnuradio/datacast/bbframe/reader.h>

/// How GSE packets lie in data fields: whole, or in GSE-HEM sliced at frame ends
/// (EN 302 307-2, 5.1.7; EN 302 755, 5.1.8).
namespace gr::datacast::bbframe {

/// The first word of a GSE packet: S, E, the label type and GSE_Length.
inline constexpr std::size_t gse_word_size = 2;
constexpr bool is_gse_padding(std::uint8_t first_byte) { return first_byte < 0x10; }

/// As padding should be.
inline bool all_zero(bytes_view data)
{
    return data.empty() ||
           (data[0] == 0 && std::equal(data.begin() + 1, data.end(), data.begin()));
}

/// The size of the GSE packet that starts `data`, which may be more than `data` holds.
inline std::size_t gse_packet_size(bytes_view data)
{
    return gse_word_size + (byte_reader(data).u16() & 0x0FFF);
}

/// Calls `take` with each whole packet. Returns the rest: padding, or a cut packet.
template <typename Take>
bytes_view for_each_gse_packet(bytes_view field, Take take)
{
    while (!field.empty() && !is_gse_padding(field[0])) {
        const auto size = gse_packet_size(field);
        if (size > field.size())
            break;
        take(field.first(size));
        field = field.subspan(size);
    }
    return field;
}

/// Whether the field holds GSE packets whose lengths add up to it, but for zeros.
inline bool packets_add_up(bytes_view field)
{
    const auto rest = for_each_gse_packet(field, [](bytes_view) {});
    return rest.size() < field.size() && all_zero(rest);
}

/// Whether a data field ends in a CRC-32. TS 102 771 has it cover the field alone, but
/// some senders take in the header, or start from zero.
bool ends_in_crc(bytes_view head, bytes_view field);

/// Fills the data fields of one stream, and carries a sliced packet from one to the next.
class slicer
{
public:
    /// Starts a field, with as much of the carried packet as fits.
    void begin(mutable_bytes field);

    std::size_t remaining() const { return d_field.remaining(); }
    std::size_t size() const { return d_field.size(); }
    std::size_t carried() const { return d_carry.size() - d_carry_sent; }
    std::uint16_t syncd() const { return d_syncd; }

    /// The room for a packet of `size` bytes, to be filled before close(). One that is
    /// larger than remaining(), which must not be 0, is sliced.
    [[gnu::always_inline]] byte_writer open(std::size_t size)
    {
        if (d_syncd == header::no_start)
            d_syncd = 8 * d_field.size();
        if (size <= remaining()) [[likely]]
            return byte_writer(d_field.take(size));
        d_carry.resize(size);
        d_carry_sent = 0;
        return byte_writer(d_carry);
    }

    void close()
    {
        if (remaining() > 0 && carried() > 0) [[unlikely]]
            send_carried();
    }

private:
    void send_carried();

    byte_writer d_field{ {} };
    bytes d_carry;
    std::size_t d_carry_sent = 0;
    std::uint16_t d_syncd = header::no_start;
};

/// Joins the sliced packets of one stream.
class deslicer
{
public:
    struct parts {
        /// The packet that this frame completes, if any. Valid until keep().
        bytes_view joined;
        /// From the first packet that begins in this frame.
        bytes_view rest;
        /// The frame follows on from the last without a gap that we can see.
        bool continues = false;
        /// Or SYNCD shows that it does not.
        bool shows_loss = false;
        /// How much of `joined` came in its first frame.
        std::size_t head_size = 0;
        /// Frames were lost inside `joined`, though perhaps only those of other streams.
        bool spans_gap = false;
    };

    parts split(const frame& frame, counters& drops);

    /// Takes what for_each_gse_packet() left of `rest`. Returns how much of it is
    /// padding.
    std::size_t keep(const frame& frame, bytes_view leftover, counters& drops);

    /// Gives up the packet in progress, if there is one, and counts it.
    void abandon(const reason& why, counters& drops);

private:
    bool is_continued_by(bytes_view tail, bool must_end) const;

    bytes d_partial, d_joined;
    std::size_t d_head_size = 0;
    bool d_spans_gap = false;
    echo_check d_echoes;
    repeated_piece d_repeat;
};

} // namespace gr::datacast::bbframe

namespace gr::datacast::drop {
inline constexpr reason slice_mismatch{
    "slice_mismatch",
    "A sliced packet was given up, because a frame was lost or the next SYNCD disagrees."
};
inline constexpr reason orphan_slice{
    "orphan_slice", "A frame continues a packet whose start was not received."
};
inline constexpr reason bad_syncd{ "bad_syncd", "SYNCD points outside the data field.",
                                   "EN 302 307-2, 5.1.7" };
inline constexpr reason gse_length{
    "gse_length",
    "A GSE packet reaches past its data field, or is shorter "
    "than its own header.",
    "TS 102 606-1, 4.2.1"
};
} // namespace gr::datacast::drop
