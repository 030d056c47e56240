// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/phase_trellis.h"

#include "s2/plframe.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::datacast::s2 {
namespace {

using kernel::half_turn;
using kernel::phase_steps;
using kernel::radius_steps;

constexpr double grid_step = 2 * pi / phase_steps;

/// The spread of the walk over one slot, from the middle outwards.
std::vector<float> walk_taps(double wander)
{
    const auto variance = wander * slot_size / (grid_step * grid_step);
    if (variance < 0.5)
        return { static_cast<float>(1 - variance), static_cast<float>(variance / 2) };
    std::vector<float> taps;
    for (double i = 0; i <= std::min<double>(3 * std::sqrt(variance), half_turn - 1); ++i)
        taps.push_back(static_cast<float>(std::exp(-i * i / (2 * variance))));
    const auto total = 2 * std::accumulate(taps.begin(), taps.end(), 0.0F) - taps[0];
    for (auto& tap : taps)
        tap /= total;
    return taps;
}

} // namespace

symbol_likelihood::symbol_likelihood(const mode& mode, double noise)
    : table(radius_steps * phase_steps)
{
    const auto outermost = std::abs(std::ranges::max(mode.points, {}, power_of));
    radius_scale =
        static_cast<float>(radius_steps / (outermost + 2.5 * std::sqrt(noise)));

    // The floor bounds the harm of one wild symbol.
    constexpr double floor = -10;
    std::vector<double> logs(radius_steps * half_turn);
    double mass = 0, sum = 0, largest = 0;
    for (std::size_t row = 0; row < radius_steps; ++row) {
        const auto radius = (static_cast<double>(row) + 0.5) / radius_scale;
        const auto values = std::span(logs).subspan(row * half_turn, half_turn);
        for (std::size_t i = 0; i < half_turn; ++i) {
            const sample symbol(std::polar(radius, -grid_step * static_cast<double>(i)));
            values[i] = 1e-12;
            for (const auto point : mode.points)
                if (const auto distance =
                        power_of(symbol - point) / static_cast<float>(noise);
                    distance < 30)
                    values[i] += std::exp(-distance);
        }
        const auto mean = std::accumulate(values.begin(), values.end(), 0.0) / half_turn;
        for (auto& value : values) {
            const auto chance = value * radius;
            value = std::max(std::log(value / mean), floor);
            mass += chance;
            sum += chance * value;
            largest = std::max(largest, std::abs(value));
        }
    }
    information = sum / mass;
    // A slot's sum must fit 16 bits.
    unit = static_cast<float>(largest * slot_size / 32000);
    for (std::size_t i = 0; i < table.size(); ++i)
        table[i] = static_cast<std::int16_t>(
            std::lround(logs[i / phase_steps * half_turn + i % half_turn] / unit));
}

void phase_trellis::clear()
{
    d_times.clear();
    d_blocks.clear();
    d_used = 0;
    d_log_peaks = 0;
}

float* phase_trellis::add_block(double time, std::size_t period)
{
    d_times.push_back(time);
    d_blocks.push_back({ d_used, period });
    d_used += period + phase_steps;
    d_likelihoods.resize(std::max(d_likelihoods.size(), d_used));
    return &d_likelihoods[d_blocks.back().start];
}

void phase_trellis::add_known(double time, sample correlation, double noise)
{
    auto* const values = add_block(time, phase_steps);
    // The peak may not be so sharp that it falls between the steps of the grid.
    const auto sharpness =
        std::min(2 * std::abs(correlation) / noise, 4 / (grid_step * grid_step));
    const double peak = std::arg(correlation) + 2 * pi;
    for (std::size_t i = 0; i < phase_steps; ++i) {
        auto distance = grid_step * static_cast<double>(i) - peak;
        while (distance < -pi)
            distance += 2 * pi;
        const auto log = static_cast<float>(sharpness * distance * distance / 2);
        values[i] = values[i + phase_steps] = log < 27 ? std::exp(-log) : 1e-12F;
    }
}

void phase_trellis::add_data(double time,
                             samples_view symbols,
                             const symbol_likelihood& likelihood)
{
    std::int32_t places[slot_size + padding];
    std::int16_t sums[half_turn];
    kernel::polar_places(symbols, likelihood.radius_scale, places);
    kernel::sum_rows(likelihood.table.data(), { places, symbols.size() }, sums);
    auto* const values = add_block(time, half_turn);
    d_log_peaks += static_cast<double>(likelihood.unit) *
                   kernel::exponentiate(sums, likelihood.unit, values);
    std::copy_n(values, half_turn, values + half_turn);
    std::copy_n(values, half_turn, values + phase_steps);
}

const float* phase_trellis::likelihood(std::size_t index, const phase_trend& trend) const
{
    const auto shift =
        static_cast<std::size_t>(std::lrint(trend.at(d_times[index]) / grid_step));
    return &d_likelihoods[d_blocks[index].start + (shift & (d_blocks[index].period - 1))];
}

template <typename Visit>
double
phase_trellis::run(const phase_trend& trend, double wander, bool backwards, Visit visit)
{
    const auto taps = walk_taps(wander);
    alignas(64) float buffers[2][2 * phase_steps];
    auto *belief = buffers[0] + half_turn, *next = buffers[1] + half_turn;
    std::ranges::fill(buffers[0], 1.0F);
    float total = phase_steps;
    double log = d_log_peaks, product = 1;
    for (std::size_t step = 0; step < d_blocks.size(); ++step) {
        const auto index = backwards ? d_blocks.size() - 1 - step : step;
        const auto* const observed = likelihood(index, trend);
        total = kernel::walk(belief, taps, observed, 1 / total, next);
        std::swap(belief, next);
        visit(index, belief, observed);
        if ((product *= total) < 1e-200)
            log += std::log(std::exchange(product, 1));
    }
    return log + std::log(product);
}

double phase_trellis::score(const phase_trend& trend, double wander)
{
    return run(trend, wander, false, [](auto...) {});
}

double phase_trellis::smooth(const phase_trend& trend,
                             double wander,
                             std::vector<double>& phases)
{
    d_forward.resize(std::max(d_forward.size(), d_blocks.size() * phase_steps));
    const auto log = run(
        trend, wander, false, [&](std::size_t index, const float* belief, const float*) {
            std::copy_n(belief, phase_steps, &d_forward[index * phase_steps]);
        });
    phases.resize(d_blocks.size());
    double walked = 0;
    run(trend, wander, true,
        [&](std::size_t index, const float* belief, const float* observed) {
            const double angle = std::arg(kernel::mean_direction(
                &d_forward[index * phase_steps], belief, observed));
            walked = angle + 2 * pi * std::rint((walked - angle) / (2 * pi));
            phases[index] = walked + trend.at(d_times[index]);
        });
    return log;
}

} // namespace gr::datacast::s2
