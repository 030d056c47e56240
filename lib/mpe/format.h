// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "section/section.h"
#include <gnuradio/datacast/core/label.h>

/// The datagram_section (EN 301 192, table 3). It has the header of a long section, with
/// the last two bytes of the MAC address as table_id_extension and flags as the version.
namespace gr::datacast::mpe {

/// MAC_address_4 to MAC_address_1, which open the body.
inline constexpr std::size_t upper_address_size = 4;
inline constexpr std::size_t section_overhead = section::overhead + upper_address_size;
inline constexpr std::size_t max_section_payload = section::max_size - section_overhead;

inline constexpr std::uint8_t llc_snap_flag = 0x01;
inline constexpr std::uint8_t address_scrambling = 0x06, payload_scrambling = 0x18;

/// DSAP, SSAP and control of a SNAP header; an OUI and a type follow.
inline constexpr std::uint32_t snap_llc = 0xAAAA03;
inline constexpr std::size_t snap_size = 8;
/// A bridged Ethernet frame without FCS comes behind this OUI and type, and two bytes of
/// padding (RFC 2684, 5.2).
inline constexpr std::uint32_t bridge_oui = 0x0080C2;
inline constexpr std::uint16_t bridged_ethernet = 0x0007;
inline constexpr std::size_t bridge_padding = 2;

/// The largest IPv6 packet without a jumbo option, with room for LLC/SNAP and stuffing.
inline constexpr std::size_t max_datagram_size = 66'000;

/// A section holds its address last byte first.
constexpr std::uint64_t reversed_address(std::uint64_t address)
{
    return __builtin_bswap64(address) >> 16;
}

} // namespace gr::datacast::mpe

namespace gr::datacast::drop {
inline constexpr reason scrambled_section{
    "scrambled_section", "An MPE section's payload or address is scrambled."
};
inline constexpr reason fec_section{
    "fec_section", "An MPE-FEC section. Its parity is not used, so it mends no loss."
};
inline constexpr reason lost_datagram{ "lost_datagram",
                                       "Datagrams were lost, as the addresses in their "
                                       "MPE-FEC frame show; the count assumes "
                                       "that they were of their neighbours' size." };
inline constexpr reason other_table{
    "other_table", "A section on the PID is not MPE; see `pid` and `link`."
};
inline constexpr reason missing_section{
    "missing_section",
    "A section was given up because another of its datagram is missing."
};
inline constexpr reason bad_datagram{
    "bad_datagram",
    "An MPE payload is neither a whole IP datagram nor a whole LLC/SNAP frame.",
    "EN 301 192, 7.1"
};
} // namespace gr::datacast::drop
