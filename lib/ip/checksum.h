// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/counters.h>
#include <gnuradio/datacast/core/packet.h>

namespace gr::datacast {

namespace drop {
inline constexpr reason ip_length{
    "ip_length", "The IP header's version or length disagrees with the link's header."
};
} // namespace drop

namespace ip {

/// `absent` includes one that the sender left for its network card to finish, and one
/// that covers other addresses than the header's.
enum class checksum { absent, right, wrong };

/// Checks the UDP, TCP or ICMP checksum of an unfragmented IP packet.
checksum check_payload(bytes_view packet);

/// For links that carry nothing but IP: cuts off any bytes behind the packet. Returns
/// false, and counts, if it is not the version of IP that its protocol type says.
bool trim_to_length(packet_view& packet, counters& drops);

/// Whether `data` is a packet of that version of IP, to the byte.
inline bool is_whole_packet(std::uint16_t protocol_type, bytes_view data)
{
    const auto first = byte_reader(data).u48();
    if (protocol_type == protocol::ipv4)
        return first >> 44 == 4 && (first >> 16 & 0xFFFF) == data.size();
    return protocol_type == protocol::ipv6 && first >> 44 == 6 &&
           40 + (first & 0xFFFF) == data.size();
}

} // namespace ip
} // namespace gr::datacast
