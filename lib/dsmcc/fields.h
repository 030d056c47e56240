// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>

#include <stdexcept>
#include <string_view>

namespace gr::datacast::dsmcc {

inline bytes_view as_bytes(std::string_view text)
{
    return { reinterpret_cast<const std::uint8_t*>(text.data()), text.size() };
}

inline std::string_view as_text(bytes_view data)
{
    return { reinterpret_cast<const char*>(data.data()), data.size() };
}

inline bytes to_bytes(bytes_view data) { return { data.begin(), data.end() }; }

/// The text less its closing NUL, if it has one.
inline std::string_view without_nul(bytes_view data)
{
    return as_text(data.empty() || data.back() != 0 ? data : data.first(data.size() - 1));
}

inline std::string to_text(bytes_view data) { return std::string(without_nul(data)); }

/// Appends `data` behind a length field of `length_size` bytes.
inline void append_sized(bytes& buffer, std::size_t length_size, bytes_view data)
{
    if (std::uint64_t{ data.size() } >> 8 * length_size != 0)
        throw std::length_error("a DSM-CC field is too long for its length");
    append_number(buffer, data.size(), length_size);
    append(buffer, data);
}

/// The same for text with a closing NUL.
inline void append_string(bytes& buffer, std::size_t length_size, const std::string& text)
{
    append_sized(buffer, length_size, as_bytes({ text.c_str(), text.size() + 1 }));
}

} // namespace gr::datacast::dsmcc
