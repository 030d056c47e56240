// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/layout.h"
#include "testing/signals.h"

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

} // namespace gr::datacast::s2
