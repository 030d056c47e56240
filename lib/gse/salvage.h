// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gse/field_check.h"
#include "gse/packet_reader.h"

namespace gr::datacast::gse {

/// Stands in front of the packet reader, for the frames of one stream that nothing has
/// verified or that break the standard. Their bytes may have slipped, may have come
/// twice, or may not be GSE at all. It passes on the packets that can be believed.
class salvage
{
public:
    salvage(packet_reader& packets,
            packet_stream& stream,
            counters& drops,
            counters& violations)
        : d_packets(packets), d_stream(stream), d_drops(drops), d_violations(violations)
    {
    }

    /// Whether a verified frame can pass by.
    bool is_needless_for(const bbframe::frame& frame)
    {
        return frame.header.hem || d_fields.is_plain(frame.data_field);
    }

    /// Whether packets of the last frame wait for the next SYNCD to confirm them.
    bool is_waiting() const { return !d_deferred.empty(); }
    void release(bool confirmed);

    void take_joined(const bbframe::deslicer::parts& parts);

    /// Takes a frame's packets from `field` on. `came_alone` says that nothing can have
    /// slipped inside it. Returns what follows the last, or nothing if it is all refused.
    std::optional<bytes_view>
    take(const bbframe::frame& frame, bytes_view field, bool came_alone);

    /// Whether it has refused a frame for not being GSE.
    bool has_found_foreign() const { return d_has_found_foreign; }

private:
    std::optional<bytes_view> take_unsliced(const bbframe::frame& frame,
                                            bytes_view field);
    bytes_view take_sliced(const bbframe::frame& frame, bytes_view field);
    bytes_view take_rest(bytes_view field, bool is_sound);
    bytes_view take_until_odd(bytes_view field);
    bytes_view take_doubtful(bytes_view field);
    bool is_credible(bytes_view packet) const;
    bool is_repeat(bytes_view field) const;
    bool is_mislabelled_fragment(bytes_view rest) const;

    packet_reader& d_packets;
    packet_stream& d_stream;
    counters &d_drops, &d_violations;
    field_check d_fields;
    echo_check d_echoes;
    bytes d_deferred;
    bool d_has_found_foreign = false;
};

} // namespace gr::datacast::gse
