// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/options.h>
#include <gnuradio/datacast/core/packet.h>

#include <array>

/// The headers of an ALP packet (A/330, 5.1 to 5.4).
namespace gr::datacast::alp {

enum class packet_type : std::uint8_t {
    ipv4 = 0,
    compressed = 2,
    signalling = 4,
    extension = 6,
    ts = 7,
};

enum class payload_form : std::uint8_t { single, segment, concatenation };

inline constexpr std::size_t max_short_payload = 2047;
inline constexpr std::size_t max_payload = 65535;
inline constexpr std::size_t max_segments = 32;
inline constexpr std::size_t max_components = 9;
inline constexpr std::size_t max_component_size = 4095;
inline constexpr std::size_t max_concatenated_payload = 32767;
inline constexpr std::size_t max_extension_size = 256;
inline constexpr std::size_t signalling_header_size = 5;
inline constexpr std::size_t max_header_size =
    6 + max_extension_size + signalling_header_size;

inline constexpr std::size_t ts_packet_size = 188;
inline constexpr std::size_t ts_header_size = 4;
inline constexpr std::size_t max_ts_packets = 16;
inline constexpr std::size_t max_deleted_nulls = 128;

constexpr bool is_reserved(packet_type type)
{
    return static_cast<int>(type) % 2 == 1 && type != packet_type::ts;
}

struct header {
    packet_type type = packet_type::ipv4;
    payload_form form = payload_form::single;
    /// Without any header, not even that for signalling or type extension.
    std::size_t payload_size = 0;
    std::optional<std::uint8_t> sid;
    std::optional<extension_header> extension;
    /// The signalling header, or the extended_type.
    bytes_view type_header;

    std::uint8_t segment_number = 0;
    bool last_segment = false;

    /// Concatenated packets, or TS packets that are carried.
    std::uint8_t count = 1;
    /// Of all concatenated packets but the last.
    std::array<std::uint16_t, max_components - 1> component_sizes{};

    std::uint8_t deleted_nulls = 0;
    bool deleted_headers = false;
};

inline constexpr std::size_t base_header_size = 2;

/// Empty if `data` is too short to have one.
inline bytes_view after_base_header(bytes_view data)
{
    return data.subspan(std::min(data.size(), base_header_size));
}

/// Most packets are IPv4 under the base header alone, which then equals the payload's
/// size. This is that size, or 0 if `data` starts with anything else.
inline std::size_t plain_ipv4_size(bytes_view data)
{
    const std::size_t base = byte_reader(data).u16();
    return base <= max_short_payload ? base : 0;
}

/// Reads up to the payload. If the header is cut short, `reader` is no longer ok().
header read_header(byte_reader& reader);

/// The size, header included, of the packet that starts `data`; nothing if its header is
/// cut short.
std::optional<std::size_t> packet_size(bytes_view data);

/// Appends the shortest header that holds the fields.
void write_header(const header& header, bytes& out);

/// Parses the option `extended_types`. Throws config_error.
std::vector<std::uint16_t> parse_extended_types(const text_list& entries);

} // namespace gr::datacast::alp
