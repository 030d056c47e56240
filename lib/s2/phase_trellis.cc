// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/phase_trellis.h"

#include <volk/volk.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::datacast::s2 {
namespace {

using kernel::half_turn;
using kernel::phase_steps;
using kernel::radius_steps;

constexpr double grid_step = 2 * pi / phase_steps;

/// The spread of the walk over one block, from the middle outwards.
std::vector<float> walk_taps(double spread)
{
    const auto variance = spread / (grid_step * grid_step);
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

float mean_of(const float* values, std::size_t count)
{
    float sum = 0;
    volk_32f_accumulator_s32f(&sum, values, count);
    return sum / static_cast<float>(count);
}

/// What a known run scores where its phase is followed. It is measured on short pieces,
/// so that it is the same for every trend and size of block; each gains half a unit from
/// having a phase of its own.
double usual_score(samples_view symbols, const frame_layout::run& run, double noise)
{
    constexpr std::size_t piece = 18;
    double score = 0;
    for (std::size_t at = 0; at < run.size; at += piece) {
        const auto size = std::min(piece, run.size - at);
        score += 2 *
                     std::abs(correlate(symbols.subspan(run.start + at, size),
                                        { run.known + at, size })) /
                     noise -
                 (at % slot_size == 0 ? 0 : 0.5);
    }
    return score;
}

} // namespace

symbol_likelihood::symbol_likelihood(samples_view points, double noise)
    : table(radius_steps * phase_steps), noise(noise)
{
    const auto outermost = std::abs(std::ranges::max(points, {}, power_of));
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
            for (const auto point : points)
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

void phase_trellis::fill(const observation& seen,
                         std::size_t size,
                         const phase_trend& trend)
{
    // A block that turns by less than this loses nothing when its symbols are added up.
    constexpr double harmless_turn = 0.05;
    d_blocks.clear();
    d_entries.clear();
    d_block_size = size;
    d_expected =
        seen.likelihood.information * static_cast<double>(seen.layout.data_symbols);
    const auto noise = seen.likelihood.noise * seen.amplitude;
    sample turned[slot_size + padding]{};
    for (const auto& run : seen.layout.runs) {
        const auto count = (run.size + size - 1) / size;
        for (std::size_t i = 0; i < count; ++i) {
            const auto from = run.size * i / count, to = run.size * (i + 1) / count;
            const auto middle = static_cast<double>(to - from - 1) / 2;
            const auto time = static_cast<double>(run.start + from) + middle -
                              static_cast<double>(seen.layout.length) / 2;
            d_blocks.push_back(
                { run.start + from, to - from, run.known != nullptr, time });
            auto symbols = seen.frame.symbols().subspan(run.start + from, to - from);
            const auto slope = trend.slope_at(time);
            if (std::abs(slope) * static_cast<double>(size) > harmless_turn) {
                rotate(symbols, turned, slope * middle, -slope);
                symbols = { turned, symbols.size() };
            }
            if (!run.known) {
                add_data(symbols, seen);
                continue;
            }
            const auto sum = correlate(symbols, { run.known + from, symbols.size() });
            add_known(sum, noise, seen.known_blur * static_cast<double>(count));
            d_entries.back().log_peak =
                2 * std::abs(sum) / noise -
                (i == 0 ? usual_score(seen.frame.symbols(), run, noise) : 0);
        }
    }
}

float* phase_trellis::add_likelihoods(std::size_t period)
{
    const auto start = d_entries.empty() ? 0
                                         : d_entries.back().start +
                                               d_entries.back().period + phase_steps;
    d_entries.push_back({ start, period });
    d_likelihoods.resize(std::max(d_likelihoods.size(), start + period + phase_steps));
    return &d_likelihoods[start];
}

void phase_trellis::add_known(sample correlation, double noise, double blur)
{
    // The peak may not be so sharp that it falls between the steps of the grid.
    const auto size = std::abs(correlation) + 1e-20;
    const auto variance = std::max(noise / (2 * size) + blur, grid_step * grid_step / 4);
    auto* const values = add_likelihoods(phase_steps);
    kernel::known_likelihood(correlation * static_cast<float>(1 / (size * variance)),
                             values);
    d_entries.back().mean = mean_of(values, phase_steps);
    std::copy_n(values, phase_steps, values + phase_steps);
}

void phase_trellis::add_data(samples_view symbols, const observation& seen)
{
    std::int32_t places[slot_size + padding];
    std::int16_t sums[half_turn];
    const auto& likelihood = seen.likelihood;
    kernel::polar_places(
        symbols, likelihood.radius_scale / static_cast<float>(seen.amplitude), places);
    kernel::sum_rows(likelihood.table.data(), { places, symbols.size() }, sums);
    auto* const values = add_likelihoods(half_turn);
    d_entries.back().log_peak = static_cast<double>(likelihood.unit) *
                                kernel::exponentiate(sums, likelihood.unit, values);
    d_entries.back().mean = mean_of(values, half_turn);
    std::copy_n(values, half_turn, values + half_turn);
    std::copy_n(values, half_turn, values + phase_steps);
}

template <typename Visit>
phase_trellis::fit
phase_trellis::run(const phase_trend& trend, double wander, bool backwards, Visit visit)
{
    const auto taps = walk_taps(wander * static_cast<double>(d_block_size));
    alignas(64) float buffers[2][2 * phase_steps];
    auto *belief = buffers[0] + half_turn, *next = buffers[1] + half_turn;
    std::ranges::fill(buffers[0], 1.0F);
    float total = phase_steps;
    double peaks = 0, product = 1, surprise = 1, most_surprise = 1;
    for (std::size_t step = 0; step < d_blocks.size(); ++step) {
        const auto index = backwards ? d_blocks.size() - 1 - step : step;
        const auto& [start, period, log_peak, mean] = d_entries[index];
        const auto shift = static_cast<std::size_t>(
            std::lrint(trend.at(d_blocks[index].time) / grid_step));
        const auto* const observed = &d_likelihoods[start + (shift & (period - 1))];
        total = kernel::walk(belief, taps, observed, 1 / total, next);
        std::swap(belief, next);
        surprise = std::max(1.0, surprise * mean / total);
        most_surprise = std::max(most_surprise, surprise = std::min(surprise, 1e30));
        peaks += log_peak;
        // A logarithm for each block would take as long as the walk.
        if ((product *= total) < 1e-200)
            peaks += std::log(std::exchange(product, 1));
        visit(index, belief, observed, [&] { return peaks + std::log(product); });
    }
    return { peaks + std::log(product), std::log(most_surprise) };
}

phase_trellis::fit phase_trellis::score(const phase_trend& trend,
                                        double wander,
                                        bool backwards,
                                        std::vector<double>* totals)
{
    if (totals)
        totals->assign(d_blocks.size() + 1, 0);
    return run(trend, wander, backwards,
               [&](std::size_t index, const float*, const float*, auto so_far) {
                   if (totals)
                       (*totals)[backwards ? index : index + 1] = so_far();
               });
}

phase_trellis::fit phase_trellis::smooth(const phase_trend& trend,
                                         double wander,
                                         std::vector<estimate>& phases)
{
    d_forward.resize(std::max(d_forward.size(), d_blocks.size() * phase_steps));
    const auto result =
        run(trend, wander, false,
            [&](std::size_t index, const float* belief, const float*, auto) {
                std::copy_n(belief, phase_steps, &d_forward[index * phase_steps]);
            });
    phases.resize(d_blocks.size());
    double walked = 0;
    run(trend, wander, true,
        [&](std::size_t index, const float* belief, const float* observed, auto) {
            const auto mean =
                kernel::mean_direction(&d_forward[index * phase_steps], belief, observed);
            const double angle = std::arg(mean);
            walked = angle + 2 * pi * std::rint((walked - angle) / (2 * pi));
            phases[index] = { walked + trend.at(d_blocks[index].time),
                              std::max(1 - power_of(mean), 0.0F) };
        });
    return result;
}

} // namespace gr::datacast::s2
