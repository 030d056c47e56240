// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/phase_search.h"

namespace gr::datacast::s2 {
namespace {

/// Among so many trials, one will fit the noise by this much.
constexpr double luck = 6;
/// With such a score, no finer search is needed.
double ample_score(const phase_trellis& trellis)
{
    return std::max(0.6 * trellis.expected_score(), 150.0);
}

} // namespace

phase_trend refit(phase_trend trend,
                  std::span<const phase_trellis::block> blocks,
                  std::span<const phase_trellis::estimate> phases)
{
    if (trend.step == 0)
        return fit_trend(
            blocks.size(), [&](auto i) { return blocks[i].time; },
            [&](auto i) { return phases[i].phase; });
    // The slope of what the trend leaves, on each side of the step.
    const auto slope_of = [&](std::size_t from, std::size_t to) {
        const auto middle = (blocks[from].time + blocks[to - 1].time) / 2;
        return to - from < 4 ? 0
                             : fit_trend(
                                   to - from,
                                   [&](auto i) { return blocks[from + i].time - middle; },
                                   [&](auto i) {
                                       return phases[from + i].phase -
                                              trend.at(blocks[from + i].time);
                                   })
                                   .slope;
    };
    const auto split =
        std::clamp<std::size_t>(std::ranges::lower_bound(blocks, trend.step_time, {},
                                                         &phase_trellis::block::time) -
                                    blocks.begin(),
                                1, blocks.size() - 1);
    const auto before = slope_of(0, split);
    trend.step += slope_of(split, blocks.size()) - before;
    trend.slope += before;
    return trend;
}

std::optional<phase_guess> search_phase(phase_trellis& trellis,
                                        const phase_guess& present,
                                        const phase_forecast& forecast,
                                        double length)
{
    const auto& blocks = trellis.blocks();
    const auto reach = 4 * std::sqrt(forecast.header_variance);
    const auto prior = [&](double slope) {
        return -std::pow(slope - forecast.header_offset, 2) /
               (2 * forecast.header_variance);
    };
    std::optional<phase_guess> best;
    auto best_score = trellis.score(present.trend, present.wander).score +
                      (forecast.is_rough ? prior(0) : luck);
    const auto judge = [&](const phase_trend& trend, double wander) {
        const auto score =
            trellis.score(trend, wander).score + prior(trend.slope + trend.step);
        if (score > best_score) {
            best = { trend, wander };
            best_score = score;
        }
    };

    // A quicker walk forgives a worse slope, so a strong signal needs few trials.
    std::vector<double> before, after;
    for (const double coarseness : { 16, 4, 1 }) {
        const auto spacing = coarseness / length;
        const auto wander =
            std::clamp(0.15 * coarseness * spacing, present.wander / 3, most_wander / 3);
        trellis.score(present.trend, wander, false, &before);
        // The blocks before a step and those behind it can be scored apart.
        double top = -1e300, top_slope = 0;
        std::size_t top_block = 0;
        for (double i = -std::floor(reach / spacing); i <= reach / spacing; ++i) {
            const auto slope = forecast.header_offset + i * spacing;
            trellis.score({ slope, forecast.drift }, wander, true, &after);
            for (std::size_t block = 0; block < (forecast.is_rough ? 1 : blocks.size());
                 ++block) {
                if (const auto total = before[block] + after[block] + prior(slope);
                    total > top) {
                    top = total;
                    top_slope = slope;
                    top_block = block;
                }
            }
        }
        judge({ top_slope, forecast.drift }, wander);
        // Apart, they need not have joined up, so the step may lie some way off.
        const bool may_step = !forecast.is_rough && top + luck > best_score;
        auto middle = blocks[top_block].time;
        for (const double turn : { 0.5, 0.07 }) {
            const auto stride =
                std::min(turn / (std::abs(top_slope) + 1e-9), turn * length / 8);
            for (int i = -7; i <= 7 && may_step; ++i)
                if (const auto time = middle + i * stride; std::abs(time) < length / 2)
                    judge({ 0, forecast.drift, top_slope, time }, wander);
            if (!best || best->trend.step == 0)
                break;
            middle = best->trend.step_time;
        }
        if (best && best_score > ample_score(trellis) &&
            trellis.score(best->trend, best->wander).surprise < luck)
            break;
        if (wander > 0.15 * coarseness * spacing)
            break;
    }
    return best;
}

} // namespace gr::datacast::s2
