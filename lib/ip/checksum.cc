// SPDX-License-Identifier: GPL-3.0-or-later
#include "ip/checksum.h"

#include "ip/header.h"

namespace gr::datacast::ip {

checksum check_payload(bytes_view packet)
{
    constexpr std::uint8_t icmp = 1, icmpv6 = 58;
    const auto header = parse_header(packet);
    if (!header || header->is_fragment)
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
