// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>

#include <optional>

namespace gr::datacast::section {

inline constexpr std::size_t max_descriptor_body = 255;

/// A tag and up to 255 bytes (ISO/IEC 13818-1, 2.6).
struct descriptor {
    std::uint8_t tag = 0;
    bytes body;

    bool operator==(const descriptor&) const = default;
};

using descriptor_list = std::vector<descriptor>;

/// The descriptors that fill `data`. Nothing if the last one reaches past its end.
std::optional<descriptor_list> parse_descriptors(bytes_view data);

/// The same from hexadecimal text. Throws config_error.
descriptor_list parse_descriptors_option(const char* option, const std::string& text);

/// Reads four spare bits, a 12-bit length and that many bytes of descriptors, onto the
/// end of `list`. Returns false if they are malformed.
bool read_loop(byte_reader& reader, descriptor_list& list);

inline void extend(descriptor_list& list, const descriptor_list& more)
{
    list.insert(list.end(), more.begin(), more.end());
}

/// The first descriptor with that tag, or null.
const descriptor* find(const descriptor_list& descriptors, std::uint8_t tag);

/// Throws std::length_error if a body exceeds 255 bytes.
void append_descriptors(bytes& buffer, const descriptor_list& descriptors);

/// The reverse of read_loop(). Throws std::length_error if the loop exceeds 4095 bytes.
void append_loop(bytes& buffer,
                 const descriptor_list& descriptors,
                 std::uint8_t top_bits = 0xF);

} // namespace gr::datacast::section
