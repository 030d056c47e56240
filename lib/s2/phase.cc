// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/phase.h"

#include <utility>

namespace gr::datacast::s2 {
namespace {

constexpr std::size_t block_sizes[] = { slot_size, 45, 18, 9, 5 };
/// While the model holds, a frame is this surprising about once in a thousand.
constexpr double most_surprise = 8;
/// So much better must a guess score to replace a simpler one.
constexpr double clear_gain = 2;
/// While frames fit, the wander and the drift are checked on one of so many.
constexpr unsigned check_interval = 4;

} // namespace

phase_trellis& phase_tracker::trellis_for(const phase_guess& guess)
{
    // The walk within a block has a sixth of its variance, and is to stay 16 dB under the
    // noise, and far within any constellation's angles.
    const auto allowed = std::min(0.15 * d_seen->likelihood.noise, 0.02);
    std::size_t choice = 0;
    while (choice + 1 < std::size(block_sizes) &&
           guess.wander * static_cast<double>(block_sizes[choice]) > allowed)
        ++choice;
    auto& [trellis, is_filled] = d_trellises[choice];
    if (!std::exchange(is_filled, true))
        trellis.fill(*d_seen, block_sizes[choice], guess.trend);
    return trellis;
}

double phase_tracker::score(const phase_guess& guess)
{
    return trellis_for(guess).score(guess.trend, guess.wander).score;
}

phase_path phase_tracker::follow(const phase_trellis::observation& seen,
                                 const phase_forecast& forecast)
{
    d_seen = &seen;
    const auto forget = [&] {
        for (auto& one : d_trellises)
            one.is_filled = false;
    };
    forget();
    phase_guess best{ { 0, forecast.drift }, d_wander };
    const auto fit = trellis_for(best).smooth(best.trend, best.wander, d_phases);
    best.score = fit.score;
    // A wrong trend scores below zero, and each known run costs a little even if it fits.
    const auto least_score = 0.25 * trellis_for(best).expected_score() - 5 -
                             static_cast<double>(seen.layout.runs.size()) / 2;

    ++d_frames;
    const bool is_troubled =
        forecast.is_rough || fit.surprise > most_surprise || fit.score < least_score;
    bool has_jumped = false;
    if (is_troubled && d_searches.allows()) {
        auto found = search_phase(trellis_for({ best.trend, 0 }), best, forecast,
                                  static_cast<double>(seen.layout.length));
        if (found) {
            forget();
            found->score = score(*found);
            refine(*found);
        }
        // More phase noise may explain as much, without a new frequency.
        if (!forecast.is_rough || !found) {
            forget();
            refine(best);
        }
        has_jumped =
            found && (forecast.is_rough || found->score > best.score + 2 * clear_gain);
        if (has_jumped) {
            best = *found;
            forget();
        }
        if (best.score > std::max(fit.score + 3 * clear_gain, least_score))
            d_searches.reset();
    } else if (d_frames % check_interval == 0 && fit.score > least_score) {
        refine(best);
    }
    if (!is_troubled)
        d_searches.reset();

    auto& trellis = trellis_for(best);
    if (is_troubled || d_frames % check_interval == 0) {
        trellis.smooth(best.trend, best.wander, d_phases);
        if (best.score > least_score)
            measure_wander(best);
    }
    if (best.score > least_score)
        d_wander = best.wander;
    return { trellis.blocks(),
             d_phases,
             best,
             best.score > least_score,
             best.score > 0.7 * trellis.expected_score(),
             has_jumped };
}

/// Improves the trend and the wander in turn.
void phase_tracker::refine(phase_guess& best)
{
    const auto keep_if_better = [&](phase_guess trial, double margin) {
        trial.score = score(trial);
        const bool better = trial.score > best.score + margin;
        best = better ? trial : best;
        return better;
    };
    // Going down is the way back to the simplest guess, so it needs less.
    const auto climb = [&](double factor) {
        bool moved = false;
        for (auto trial = best; (trial.wander = best.wander * factor) >= least_wander &&
                                trial.wander <= most_wander &&
                                keep_if_better(trial, factor > 1 ? clear_gain : 0.2);)
            moved = true;
        return moved;
    };
    for (int round = 0; round < 4; ++round) {
        const bool moved = climb(3) || climb(1.0 / 3);
        auto& trellis = trellis_for(best);
        if (moved || round > 0 || best.trend.slope != 0 || best.trend.step != 0)
            trellis.smooth(best.trend, best.wander, d_phases);
        const auto& blocks = trellis.blocks();
        const phase_trend step{ 0, 0, best.trend.step, best.trend.step_time };
        auto trial = best;
        trial.trend = fit_trend(
            blocks.size(), [&](auto i) { return blocks[i].time; },
            [&](auto i) { return d_phases[i].phase - step.at(blocks[i].time); });
        trial.trend.step = step.step;
        trial.trend.step_time = step.step_time;
        if (!keep_if_better(trial, clear_gain))
            return;
    }
}

void phase_tracker::measure_wander(const phase_guess& best)
{
    // The grid's own steps look like this much, and no MODCOD minds it.
    constexpr double least_of_interest = 4e-6, least_proof = 8;
    auto& measured = d_measured[d_measurements++ % d_measured.size()];
    measured = 0;
    if (best.wander < least_of_interest ||
        score({ best.trend, best.wander / 9 }) > best.score - least_proof)
        return;
    measured = best.wander *
               std::pow(3, vertex(score({ best.trend, best.wander / 3 }), best.score,
                                  score({ best.trend, best.wander * 3 })));
}

double phase_tracker::proven_wander() const
{
    // The median passes over a frame that met a step or a fade.
    auto sorted = d_measured;
    const auto count = std::min(d_measurements, sorted.size());
    std::sort(sorted.begin(), sorted.begin() + count);
    return count == 0 ? 0 : sorted[(count - 1) / 2];
}

void extract_data(const phase_trellis::observation& seen,
                  const phase_path& path,
                  double base_noise,
                  std::vector<sample>& out,
                  std::vector<float>& noise)
{
    out.resize(seen.layout.data_symbols + padding);
    noise.resize(out.size());
    const auto excess = seen.frame.excess();
    const auto gain = static_cast<float>(1 / seen.amplitude);
    std::size_t at = 0;
    for (std::size_t i = 1; i < path.blocks.size(); ++i) {
        const auto& [start, size, is_known, time] = path.blocks[i];
        if (is_known)
            continue;
        const auto after = std::min(i + 1, path.blocks.size() - 1);
        const auto slope = (path.phases[after].phase - path.phases[i - 1].phase) /
                           (path.blocks[after].time - path.blocks[i - 1].time);
        const auto phase =
            slope * static_cast<double>(size - 1) / 2 - path.phases[i].phase;
        kernel::turn(seen.frame.symbols().subspan(start, size), gain,
                     static_cast<float>(phase - 2 * pi * std::rint(phase / (2 * pi))),
                     static_cast<float>(-slope), &out[at]);
        std::fill_n(&noise[at], size,
                    static_cast<float>(base_noise) + path.phases[i].doubt);
        for (std::size_t n = 0; n < size && !excess.empty(); ++n)
            noise[at + n] += gain * gain * excess[start + n];
        at += size;
    }
}

} // namespace gr::datacast::s2
