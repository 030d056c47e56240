// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>
#include <gnuradio/datacast/core/counters.h>

#include <optional>
#include <utility>

/// The numbers and encodings of RFC 3095 that both ends need.
namespace gr::datacast::rohc {

enum class profile : std::uint8_t { uncompressed, rtp, udp, esp, ip };
inline constexpr const char* profile_names[] = { "uncompressed", "rtp", "udp", "esp",
                                                 "ip" };

/// First bytes (5.2).
inline constexpr std::uint8_t add_cid = 0xE0, feedback = 0xF0, ir_dyn = 0xF8,
                              ir_static = 0xFC, ir = 0xFD, segment = 0xFE;

inline constexpr std::uint16_t max_small_cid = 15, max_large_cid = 16383;
/// At either end.
inline constexpr std::size_t max_contexts = 1024;

/// A change is sent this many times, and values can be decoded from any of this many
/// packets before them. One fewer may therefore be lost in a row.
inline constexpr unsigned window_size = 4;

/// IP protocol numbers.
namespace next {
inline constexpr std::uint8_t hop_by_hop = 0, ipv4 = 4, udp = 17, ipv6 = 41, routing = 43,
                              fragment = 44, gre = 47, esp = 50, ah = 51, minimal = 55,
                              destination = 60;
}

inline constexpr std::size_t esp_header_size = 8;

/// The low bits of a value (4.5.1).
struct lsb {
    std::uint32_t value = 0;
    unsigned count = 0;

    /// Bits in an extension are less significant than those before it (4.5.7).
    void append(std::uint32_t bits, unsigned width)
    {
        value = value << width | (bits & ((1U << width) - 1));
        count += width;
    }

    /// How far the value is from `reference`, where it may be `p` below it. The field has
    /// `width` bits.
    std::int32_t distance(std::uint32_t reference, std::int64_t p, unsigned width) const
    {
        if (count >= width)
            return width == 16 ? static_cast<std::int16_t>(value - reference)
                               : static_cast<std::int32_t>(value - reference);
        return static_cast<std::int32_t>(((value - reference + p) & ((1U << count) - 1)) -
                                         p);
    }
};

// The values of p (5.7, 5.11).
constexpr std::int64_t sn_shift(profile kind, unsigned bits)
{
    if (kind == profile::udp || kind == profile::ip)
        return -1;
    return bits <= 4 ? 1 : (std::int64_t{ 1 } << (bits - 5)) - 1;
}
constexpr std::int64_t ts_shift(unsigned bits)
{
    return bits < 2 ? 0 : (std::int64_t{ 1 } << (bits - 2)) - 1;
}

/// Self-describing variable-length values (4.5.6) have one of these widths.
inline constexpr unsigned variable_widths[] = { 7, 14, 21, 29 };

inline lsb read_variable(byte_reader& reader)
{
    const auto first = reader.u8();
    const unsigned more = first < 0x80 ? 0 : first < 0xC0 ? 1 : first < 0xE0 ? 2 : 3;
    lsb field;
    field.append(first, variable_widths[more] - 8 * more);
    for (unsigned i = 0; i < more; ++i)
        field.append(reader.u8(), 8);
    return field;
}

inline void write_variable(byte_writer& out, std::uint32_t value, unsigned width)
{
    value &= (1U << width) - 1;
    width == 7    ? out.u8(value)
    : width == 14 ? out.u16(0x8000 | value)
    : width == 21 ? out.u24(0xC00000 | value)
                  : out.u32(0xE0000000 | value);
}

inline void write_variable(byte_writer& out, std::uint32_t value)
{
    write_variable(out, value,
                   value >> 7 == 0    ? 7
                   : value >> 14 == 0 ? 14
                   : value >> 21 == 0 ? 21
                                      : 29);
}

/// The static chain of a context, for a link that carries it in a table.
struct signalled_context {
    std::uint16_t id = 0;
    rohc::profile profile = profile::udp;
    bytes_view static_chain, dynamic_chain;
};

} // namespace gr::datacast::rohc

namespace gr::datacast::drop {
inline constexpr reason rohc_no_context{
    "rohc_no_context",
    "A ROHC packet came before its flow's first refresh, or before the table with its "
    "static chain. A lower `refresh_packets` at the sender shortens the wait."
};
inline constexpr reason rohc_context_lost{
    "rohc_context_lost",
    "Too much was lost to be sure of a ROHC header, so its flow waits for a refresh. A "
    "lower `refresh_packets` at the sender shortens the wait."
};
inline constexpr reason rohc_crc{ "rohc_crc", "A ROHC header failed its CRC." };
inline constexpr reason rohc_checksum{
    "rohc_checksum",
    "After a loss, a decompressed packet's UDP checksum is wrong where those before it "
    "were right."
};
inline constexpr reason rohc_malformed{
    "rohc_malformed",
    "A ROHC packet is cut short, impossible, or beyond the limits of a context."
};
inline constexpr reason rohc_unsupported{
    "rohc_unsupported",
    "A ROHC packet is of a profile above 4, or of a flow in reliable mode."
};
} // namespace gr::datacast::drop
