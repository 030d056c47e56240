// SPDX-License-Identifier: GPL-3.0-or-later
#include "extraction.h"

#include "core/rtp.h"
#include "ip/ethernet.h"
#include "ip/header.h"

namespace gr::datacast::cli {

void extraction_config::describe(option_set& options)
{
    options.text("filter", filter,
                 "Keep only what matches this pcap filter, such as 'dst 239.1.1.1 and "
                 "port 5004'.");
    options.choice(
        "payload", payload, { "packet", "udp", "rtp" },
        "What to write: whole packets; only their UDP payloads; or those without "
        "their RTP headers, if they have any.");
}

extraction::extraction(const extraction_config& config, counters& drops)
    : d_payload(config.payload), d_drops(drops), d_fragments(drops)
{
    if (!config.filter.empty())
        d_filter.emplace(config.filter);
}

std::optional<packet_view> extraction::take(packet_view packet)
{
    const auto refuse = [this](const reason& why) {
        d_drops.count(why);
        return std::nullopt;
    };
    if (d_payload != payload_kind::packet) {
        if (packet.protocol_type == protocol::bridged)
            packet = ip::from_ethernet(packet.data).value_or(packet);
        // Before the filter, since only a first fragment has ports.
        if (const auto header = ip::header_of(packet);
            header && header->is_fragment &&
            (packet.data = d_fragments.add(packet.data)).empty())
            return std::nullopt;
    }
    if (d_filter && !d_filter->accepts(packet))
        return refuse(drop::flow_filtered);
    if (d_payload == payload_kind::packet || packet.protocol_type == protocol::unknown ||
        packet.protocol_type == protocol::ts)
        return packet;
    // Opaque data is all payload.
    if (packet.protocol_type != ip::opaque_type) {
        const auto udp =
            ip::header_of(packet) ? ip::parse_udp(packet.data) : std::nullopt;
        if (!udp)
            return refuse(drop::not_udp);
        packet.data = udp->payload;
    }
    if (d_payload == payload_kind::rtp)
        packet.data = rtp::payload_of(packet.data).value_or(packet.data);
    return packet;
}

} // namespace gr::datacast::cli
