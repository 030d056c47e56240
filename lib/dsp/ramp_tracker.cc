// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/ramp_tracker.h"

#include <algorithm>

namespace gr::datacast::dsp {
namespace {

/// What each line keeps of its past at each block. A memory of m blocks takes as much of
/// the signal away as 1.25 symbols in m blocks would.
constexpr std::array line_retention{ 0.0,           1 - 1 / 2.5,  1 - 1 / 6.0,
                                     1 - 1 / 16.0,  1 - 1 / 50.0, 1 - 1 / 200.0,
                                     1 - 1 / 1000.0 };
/// No line trails by more, so this is the evidence on which another takes over. Chance
/// gives it e^-14 of the time.
constexpr double clear_lag = 14;
/// A slower line that has lost starts again from the best, and needs only this much.
constexpr double restart_lag = 3;
/// The fastest line needs no past, so it is charged at most this for a prediction. A step
/// of more than this and `clear_lag` is thus taken out of the very block that has it.
constexpr double fastest_line_charge = 10;
/// A line takes in under half of a tone that turns by this many radians in its memory.
constexpr double clearing_turn = 4;
/// The line whose memory is about that of a measurement handed to restart().
constexpr std::size_t restart_line = 3;

} // namespace

ramp_tracker::ramp_tracker()
{
    for (std::size_t i = 0; i < nothing; ++i)
        d_lines[i].lag = clear_lag;
}

void ramp_tracker::restart(std::complex<double> level, double blocks, double variance)
{
    const auto weight = blocks / variance;
    d_lines.fill({ { level, 0 },
                   weight,
                   weight * blocks / 2,
                   weight * blocks * blocks / 3,
                   restart_lag });
    d_lines[0].lag = clear_lag;
    d_lines[nothing] = { .lag = clear_lag };
    d_best = restart_line;
    d_lines[d_best].lag = 0;
}

void ramp_tracker::advance()
{
    for (std::size_t i = 0; i < nothing; ++i) {
        auto& [value, weight, age, age_squared, lag] = d_lines[i];
        value.level += value.slope;
        age_squared = line_retention[i] * (age_squared + 2 * age + weight);
        age = line_retention[i] * (age + weight);
        weight *= line_retention[i];
    }
}

void ramp_tracker::update(const ramp& measured, double variance)
{
    // A slope that is measured within one block has twelve times the level's variance.
    const auto weight = 1 / variance, slope_weight = weight * (1.0 / 12);
    d_lines[nothing].lag += measured.power() * weight;
    auto least = d_lines[nothing].lag;
    d_best = nothing;
    for (auto i = nothing; i-- > 0;) {
        auto& one = d_lines[i];
        const auto error = measured - one.value;
        const auto charge = error.power() * weight;
        one.lag += i == 0 ? std::min(charge, fastest_line_charge) : charge;
        if (i < d_fastest)
            one.lag = std::max(one.lag, least + clear_lag);
        if (one.lag < least) {
            least = one.lag;
            d_best = i;
        }
        one.weight += weight;
        one.age_squared += slope_weight;
        const auto scale = 1 / one.determinant();
        const auto level = error.level * (weight * scale),
                   slope = error.slope * (slope_weight * scale);
        one.value.level += one.age_squared * level + one.age * slope;
        one.value.slope += one.age * level + one.weight * slope;
    }
    for (std::size_t i = 0; i <= nothing; ++i) {
        auto& one = d_lines[i];
        if ((one.lag -= least) <= clear_lag)
            continue;
        one.lag = clear_lag;
        if (i > d_best && i != nothing) {
            one = d_lines[d_best];
            one.lag = restart_lag;
        }
    }
}

void ramp_tracker::retune(double radians)
{
    for (auto& one : d_lines)
        one.value.slope -=
            radians * std::complex(-one.value.level.imag(), one.value.level.real());
}

void ramp_tracker::keep_clear_of(double radians)
{
    d_fastest = 0;
    while (d_fastest + 1 < nothing &&
           radians < clearing_turn * (1 - line_retention[d_fastest]))
        ++d_fastest;
}

double ramp_tracker::level_variance() const
{
    return is_nothing() ? 0 : d_lines[d_best].age_squared / d_lines[d_best].determinant();
}

double ramp_tracker::slope_variance() const
{
    return is_nothing() ? 0 : d_lines[d_best].weight / d_lines[d_best].determinant();
}

} // namespace gr::datacast::dsp
