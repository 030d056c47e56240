// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framer.h"

#include <optional>

/// Telling ALP from other bytes. It has no sync word, so the evidence is in what it
/// carries.
namespace gr::datacast::alp {

/// The bare stream, for the framer.
struct stream_format {
    static constexpr unsigned enough_doubtful = 16;

    static sighting examine(bytes_view data);
    static bool proves_itself(bytes_view packet);
    static const reason& blame(bytes_view data);
};

/// As much input as detection looks at.
inline constexpr std::size_t detection_bytes = 64 << 10;

/// The size of the baseband packets that `data` consists of, if it does.
std::optional<std::size_t> detect_baseband_size(bytes_view data);

inline constexpr std::size_t packets_to_find_a_start = 4;
/// Where in the first `size` bytes a baseband packet of that size starts, if that many
/// packets behind it agree.
std::optional<std::size_t> find_baseband_start(bytes_view data, std::size_t size);

/// Whether a header that chance would not make is at the first byte, and valid ones
/// follow it. Nothing that the packets carry can outweigh that.
bool starts_chain(bytes_view data);

/// Whether `data` reads as a bare stream from its first byte. This tells
/// ALP's containers apart, and not ALP from other links.
bool starts_stream(bytes_view data);

} // namespace gr::datacast::alp
