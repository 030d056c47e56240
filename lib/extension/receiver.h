// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "extension/types.h"
#include <gnuradio/datacast/core/receiver_config.h>

#include <array>

namespace gr::datacast::extension {

/// Follows a received chain to the packets behind it (TS 102 606-1, A.3).
class receiver
{
public:
    /// Throws config_error.
    receiver(const extension_receiver_config& config,
             counters& drops,
             counters& violations);

    /// `packet` holds the first type field and all the bytes after the label. Delivers
    /// the packets in it, or counts why not.
    void receive(const packet_view& packet, packet_sink& sink)
    {
        if (packet.protocol_type >= protocol::first_ethertype)
            return deliver(packet, sink);
        packet_callback each([&](const packet_view& inner) { deliver(inner, sink); });
        unpack(packet, each);
    }

    /// The two halves of that, for a link with a step between them. This one finds the
    /// packets.
    void unpack(const packet_view& packet, packet_sink& each)
    {
        follow(packet, 0, false, each);
    }

    /// This one filters and counts them.
    void deliver(const packet_view& packet, packet_sink& sink)
    {
        if (!d_types.empty() &&
            !std::ranges::binary_search(d_types, packet.protocol_type))
            return d_drops.count(drop::unsupported_type);
        const auto version = packet.protocol_type == protocol::ipv4   ? 4
                             : packet.protocol_type == protocol::ipv6 ? 6
                                                                      : 0;
        if (version != 0 && packet.data.size() >= 20 && packet.data[0] >> 4 != version)
            [[unlikely]]
            d_violations.count(violation::not_ip);
        ++d_packets;
        d_payload_bytes += packet.data.size();
        sink.deliver(packet);
    }

    std::uint64_t packets() const { return d_packets; }
    std::uint64_t payload_bytes() const { return d_payload_bytes; }

private:
    void follow(packet_view packet, std::size_t kept, bool in_concat, packet_sink& sink);
    void finish(const packet_view& packet, bool in_concat, packet_sink& sink);
    void split_ts(packet_view packet, packet_sink& sink);
    void split_pdus(packet_view packet, packet_sink& sink);

    counters &d_drops, &d_violations;
    std::vector<std::uint16_t> d_types;
    std::array<bool, 256> d_opaque{};
    std::array<std::optional<std::uint16_t>, 256> d_mandatory_size{};
    /// Headers for the user. Grows to the longest chain seen, which a PDU's size bounds.
    std::vector<extension_header> d_headers;
    std::uint64_t d_packets = 0, d_payload_bytes = 0;
};

} // namespace gr::datacast::extension
