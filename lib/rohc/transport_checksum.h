// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ip/header.h"
#include "rohc/format.h"

namespace gr::datacast::rohc {

/// The sum of a transport packet and its pseudo-header, which is all ones if its checksum
/// is right. Nothing if it has no checksum that covers the addresses: that of ICMP for
/// IPv4 says nothing of any header.
inline std::optional<std::uint16_t>
transport_sum(std::uint8_t protocol, std::uint32_t address_sum, bytes_view transport)
{
    constexpr std::uint8_t icmpv6 = 58;
    if (protocol == next::udp ? (byte_reader(transport).u64() & 0xFFFF) == 0
                              : protocol != ip::tcp_protocol && protocol != icmpv6)
        return std::nullopt;
    return ip::ones_sum(transport, address_sum + protocol + transport.size());
}

inline constexpr std::uint16_t right_sum = 0xFFFF;

} // namespace gr::datacast::rohc
