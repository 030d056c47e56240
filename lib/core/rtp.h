// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>

#include <optional>

/// The RTP header (RFC 3550, 5.1).
namespace gr::datacast::rtp {

struct header {
    std::uint8_t payload_type;
    std::uint16_t sequence;
    std::uint32_t ticks;
    std::uint32_t ssrc;
    /// With its CSRCs, without any extension.
    std::size_t size;
};

inline constexpr std::size_t fixed_size = 12;

/// Of the header that starts with this byte, as header::size.
inline std::size_t header_size(std::uint8_t first)
{
    return fixed_size + std::size_t{ 4 } * (first & 15);
}

/// Nothing for RTCP, or for what is not RTP version 2.
inline std::optional<header> parse(bytes_view datagram)
{
    byte_reader in(datagram);
    const auto first = in.u8();
    const header found{ static_cast<std::uint8_t>(in.u8() & 0x7F), in.u16(), in.u32(),
                        in.u32(), header_size(first) };
    // RFC 5761, 4: RTCP's packet types read as these payload types.
    const bool is_rtcp = found.payload_type >= 64 && found.payload_type < 96;
    return found.size <= datagram.size() && first >> 6 == 2 && !is_rtcp
               ? std::optional(found)
               : std::nullopt;
}

/// What lies between the headers and the padding, on the same conditions.
inline std::optional<bytes_view> payload_of(bytes_view datagram)
{
    constexpr unsigned has_padding = 0x20, has_extension = 0x10;
    const auto found = parse(datagram);
    if (!found)
        return std::nullopt;
    byte_reader reader(datagram.subspan(found->size));
    if (datagram[0] & has_extension)
        reader.skip(std::size_t{ 4 } * (reader.u32() & 0xFFFF));
    const std::size_t padding = datagram[0] & has_padding ? datagram.back() : 0;
    if (!reader.ok() || padding > reader.remaining())
        return std::nullopt;
    return reader.take(reader.remaining() - padding);
}

} // namespace gr::datacast::rtp
