// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/symbol_frame.h"
#include "testing/signals.h"

#include <utility>

namespace gr::datacast::s2 {

using testing::signal;

/// Short frames with pilots: QPSK 1/2 and 16APSK 3/4.
inline constexpr std::uint8_t qpsk_code = 4 << 2 | 3, apsk_code = 19 << 2 | 3;

/// Frames of random points, not scrambled, and the header of one more.
inline signal frames(std::uint8_t code, int count)
{
    std::mt19937 random(code);
    const auto& points = find_mode(code)->points;
    signal all;
    for (int i = 0; i < count; ++i)
        for (const auto& [kind, start, size, known] : frame_layout(code, {}).runs)
            for (std::size_t n = 0; n < size; ++n)
                all.push_back(known ? known[n] : points[random() % points.size()]);
    extend(all, header_for(code));
    return all;
}

inline signal random_points(const signal& points, std::size_t count)
{
    std::mt19937 random(2);
    signal all(count);
    for (auto& one : all)
        one = points[random() % points.size()];
    return all;
}

inline symbol_frame as_frame(samples_view symbols)
{
    symbol_frame frame;
    frame.resize(symbols.size());
    std::ranges::copy(symbols, frame.symbols().begin());
    return frame;
}

inline signal data_of(samples_view symbols, const frame_layout& layout)
{
    signal data;
    for (const auto& run : layout.runs)
        if (!run.known)
            extend(data, symbols.subspan(run.start, run.size));
    return data;
}

/// Scrambles one frame by the recursions of EN 302 307-1, 5.5.4.
inline signal scrambled(signal frame, std::size_t length, unsigned gold_code)
{
    constexpr std::size_t period = 262143;
    static std::uint8_t x[period], y[period];
    if (!std::exchange(x[0], 1)) {
        std::fill_n(y, 18, 1);
        for (std::size_t i = 0; i + 18 < period; ++i) {
            x[i + 18] = x[i + 7] ^ x[i];
            y[i + 18] = y[i + 10] ^ y[i + 7] ^ y[i + 5] ^ y[i];
        }
    }
    const auto z = [&](std::size_t i) { return x[(i + gold_code) % period] ^ y[i]; };
    constexpr sample turns[] = { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } };
    for (std::size_t i = 0; 90 + i < length; ++i)
        frame[90 + i] *= turns[2 * z(i + 131072) + z(i)];
    return frame;
}

} // namespace gr::datacast::s2
