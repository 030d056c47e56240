// SPDX-License-Identifier: GPL-3.0-or-later
#include "ip/checksum.h"

#include "ip/header.h"

namespace gr::datacast::ip {
namespace {

/// A source route or a home address puts other addresses into the pseudo-header.
bool has_other_pseudo_header(bytes_view head)
{
    constexpr std::uint8_t loose_route = 131, strict_route = 137, routing = 43,
                           destination_options = 60, authentication = 51;
    if (head[0] >> 4 == 4) {
        for (byte_reader options(head.subspan(20)); options.ok() && !options.empty();) {
            const auto type = options.u8();
            if (type == loose_route || type == strict_route)
                return true;
            options.skip(type > 1 ? std::max<std::size_t>(options.u8(), 2) - 2 : 0);
        }
        return false;
    }
    auto type = head[6];
    for (byte_reader rest(head.subspan(40)); rest.ok() && !rest.empty();) {
        if (type == routing || type == destination_options)
            return true;
        const auto unit = type == authentication ? 4U : 8U;
        type = rest.u8();
        rest.skip(unit * rest.u8() + 6);
    }
    return false;
}

} // namespace

checksum check_payload(bytes_view packet)
{
    constexpr std::uint8_t icmp = 1, icmpv6 = 58;
    const auto header = parse_header(packet);
    if (!header || header->is_fragment ||
        has_other_pseudo_header(packet.first(header->header_size)))
        return checksum::absent;
    const auto payload = packet.first(header->packet_size).subspan(header->header_size);
    const auto next = header->next_protocol;
    const bool has_one = next == udp_protocol
                             ? (byte_reader(payload).u64() & 0xFFFF) != 0
                             : next == icmp || next == tcp_protocol || next == icmpv6;
    if (!has_one)
        return checksum::absent;
    const std::uint16_t pseudo_header =
        next == icmp ? 0
                     : ones_sum(header->destination,
                                ones_sum(header->source, next + payload.size()));
    if (ones_sum(payload, pseudo_header) == 0xFFFF)
        return checksum::right;
    // For the card, the field holds just the sum of the pseudo-header.
    byte_reader field(payload);
    field.skip(next == tcp_protocol ? 16 : 6);
    return (next == tcp_protocol || next == udp_protocol) && field.u16() == pseudo_header
               ? checksum::absent
               : checksum::wrong;
}

bool trim_to_length(packet_view& packet, counters& drops)
{
    const auto header = parse_header(packet.data);
    if (!header || header->protocol_type != packet.protocol_type) {
        drops.count(drop::malformed_packet);
        return false;
    }
    packet.data = packet.data.first(header->packet_size);
    return true;
}

} // namespace gr::datacast::ip
