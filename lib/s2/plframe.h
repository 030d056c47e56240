// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/units.h"

#include <array>
#include <cstdint>
#include <optional>

/// The layout of a PLFRAME (EN 302 307-1 and -2, 5.5).
namespace gr::datacast::s2 {

inline constexpr std::size_t slot_size = 90, header_size = 90, sof_size = 26,
                             pilot_size = 36;
/// From the start of one pilot block to the next.
inline constexpr std::size_t pilot_period = 16 * slot_size + pilot_size;
inline constexpr std::size_t shortest_frame = 3330, longest_frame = 33282;
/// The first row of the PLS code's generator, which S2X added. The others are Walsh
/// functions.
inline constexpr std::uint32_t s2x_row = 0x90AC2DDD;

inline bool is_dummy(std::uint8_t pls_code) { return pls_code < 4; }

/// The symbols of the frame, with its header. Nothing for a code that has no meaning.
std::optional<std::size_t> frame_length(std::uint8_t pls_code);

using header_symbols = std::array<sample, header_size>;
const header_symbols& header_for(std::uint8_t pls_code);

/// The best reading of 90 symbols as a PLHEADER, whatever their phase and level.
struct header_reading {
    std::uint8_t pls_code = 0;
    /// The share of their energy that the header explains: S / (S + N) for a true one.
    float fit = 0;
};
header_reading read_header(samples_view symbols);

} // namespace gr::datacast::s2
