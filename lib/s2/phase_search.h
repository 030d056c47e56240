// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/phase_trellis.h"

namespace gr::datacast::s2 {

/// The variance that the phase gains with each symbol: from a lab's oscillator, to a line
/// that is 0.1 % of the symbol rate wide.
inline constexpr double least_wander = 1e-7, most_wander = 7e-3;

/// What the frames before say of the next one's frequency, from that at which it is read.
struct phase_forecast {
    double drift;
    /// As the headers alone show it.
    double header_offset, header_variance;
    /// The last frame's phase was not followed, so little more than that is known.
    bool is_rough;
};

struct phase_guess {
    phase_trend trend;
    double wander, score = 0;
};

/// Tries other frequencies, from the frame's start or from any place in it. Nothing if
/// none is better than `present`.
std::optional<phase_guess> search_phase(phase_trellis& trellis,
                                        const phase_guess& present,
                                        const phase_forecast& forecast,
                                        double length);

/// The trend of the same kind that suits these phases best.
phase_trend refit(phase_trend trend,
                  std::span<const phase_trellis::block> blocks,
                  std::span<const phase_trellis::estimate> phases);

/// The parabola of least squares, about time 0.
template <typename Time, typename Phase>
phase_trend fit_trend(std::size_t count, Time time, Phase phase)
{
    const auto n = static_cast<double>(count);
    double middle = 0;
    for (std::size_t i = 0; i < count; ++i)
        middle += time(i) / n;
    double t2 = 0, t3 = 0, t4 = 0, p0 = 0, p1 = 0, p2 = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const auto t = time(i) - middle, p = phase(i) - phase(0);
        t2 += t * t;
        t3 += t * t * t;
        t4 += t * t * t * t;
        p0 += p;
        p1 += p * t;
        p2 += p * t * t;
    }
    const auto square =
        (p2 - p0 * t2 / n - p1 * t3 / t2) / (t4 - t2 * t2 / n - t3 * t3 / t2);
    return { (p1 - square * t3) / t2 - 2 * square * middle, 2 * square };
}

} // namespace gr::datacast::s2
