// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ip/address.h"
#include <gnuradio/datacast/core/packet.h>

namespace gr::datacast::ip {

inline constexpr std::size_t ipv4_header_size = 20;
inline constexpr std::size_t ipv6_header_size = 40;
inline constexpr std::size_t udp_header_size = 8;
inline constexpr std::uint8_t tcp_protocol = 6;
inline constexpr std::uint8_t udp_protocol = 17;

/// The fields of an IPv4 or IPv6 header that links look at.
struct header {
    std::uint16_t protocol_type;
    /// With IPv4 options, without IPv6 extension headers.
    std::size_t header_size;
    /// What the header declares, header included.
    std::size_t packet_size;
    std::uint8_t dscp;
    std::uint8_t next_protocol;
    bool is_fragment;
    bytes_view source;
    bytes_view destination;
};

/// Nothing unless `data` starts with a whole IP packet. Bytes may follow it.
std::optional<header> parse_header(bytes_view data);

/// The header of a packet whose protocol type is IPv4 or IPv6.
std::optional<header> header_of(const packet_view& packet);

struct udp_datagram {
    header ip;
    std::uint16_t source_port;
    std::uint16_t destination_port;
    bytes_view payload;
};

/// Nothing unless `data` starts with an unfragmented IP packet that holds UDP directly.
std::optional<udp_datagram> parse_udp(bytes_view data);

/// An IP packet with one UDP datagram and good checksums. The addresses are of one
/// family.
bytes make_udp_packet(const address& source,
                      std::uint16_t source_port,
                      const address& destination,
                      std::uint16_t destination_port,
                      bytes_view payload);

/// Adds `data` to a one's-complement sum (RFC 1071). Only the last part may be odd in
/// size.
std::uint16_t ones_sum(bytes_view data, std::uint32_t sum = 0);

/// The checksum field for a UDP header and payload in which that field is zero.
std::uint16_t udp_checksum(bytes_view source, bytes_view destination, bytes_view udp);

} // namespace gr::datacast::ip
