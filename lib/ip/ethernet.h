// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/packet.h>

namespace gr::datacast::ip {

/// IEEE 802's first local experimental EtherType, which opaque data goes as.
inline constexpr std::uint16_t opaque_type = 0x88B5;

inline constexpr std::size_t ethernet_header_size = 14;

/// The packet in an Ethernet frame, without VLAN tags or an IP packet's trailing padding,
/// labelled with the frame's destination. An 802.3 frame has no EtherType to send, so it
/// stays whole, as does every frame if `bridged`. Nothing if the frame is malformed.
std::optional<packet_view> from_ethernet(bytes_view frame, bool bridged = false);

/// The packet that follows a type field, likewise without tags or padding.
std::optional<packet_view> from_ethertype(std::uint16_t type, bytes_view payload);

/// The IP packet at the start of `data`, or nothing.
std::optional<packet_view> from_ip(bytes_view data);

/// Writes `packet` as an Ethernet frame. Its label is the destination, behind three zero
/// bytes if it is short; without a label the destination is `unlabelled`.
void to_ethernet(const packet_view& packet, label unlabelled, bytes& frame);

} // namespace gr::datacast::ip
