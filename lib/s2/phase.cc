// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/phase.h"

#include <utility>

namespace gr::datacast::s2 {
namespace {

constexpr std::size_t block_sizes[] = { slot_size, 45, 18, 9, 5 };
/// While the model holds, about one block in 100,000 starts so great a surprise.
constexpr double troubling_surprise = 10;
/// So much better must a guess score to replace a simpler one.
constexpr double clear_gain = 2;
/// A block that turns by so many radians still shows its phase.
constexpr double most_smear = 0.6;
/// While frames fit, the wander and the drift are checked on one of so many.
constexpr unsigned check_interval = 8;

/// A wrong trend scores below zero. The true one scores well above, less what it costs to
/// follow the walk: that takes most of the data's score from a wander of 5e-5 on, and
/// each known run then comes as a surprise.
double least_true_score(double expected, const frame_layout& layout, double wander)
{
    const auto kept = 1 / (1 + wander / 5e-5),
               known_runs = static_cast<double>(layout.runs.size()) / 2;
    return kept * expected / 4 - 5 - known_runs * (5 - 4 * kept);
}

} // namespace

phase_trellis& phase_tracker::trellis_of(double greatest_size, const phase_trend& trend)
{
    std::size_t choice = 0;
    while (choice + 1 < std::size(block_sizes) &&
           static_cast<double>(block_sizes[choice]) > greatest_size)
        ++choice;
    auto& [trellis, is_filled] = d_trellises[choice];
    if (!std::exchange(is_filled, true))
        trellis.fill(*d_seen, block_sizes[choice], trend);
    return trellis;
}

phase_trellis& phase_tracker::trellis_for(const phase_guess& guess)
{
    // The walk within a block has a sixth of its variance, and is to stay 16 dB under the
    // noise, and far within any constellation's angles.
    return trellis_of(std::min(0.15 * d_seen->likelihood.noise, 0.02) / guess.wander,
                      guess.trend);
}

double phase_tracker::score(const phase_guess& guess)
{
    return trellis_for(guess).score(guess.trend, guess.wander).score;
}

void phase_tracker::forget()
{
    for (auto& one : d_trellises)
        one.is_filled = false;
}

phase_path phase_tracker::follow(const phase_trellis::observation& seen,
                                 const phase_forecast& forecast)
{
    d_seen = &seen;
    forget();
    phase_guess best{ { 0, forecast.drift }, d_wander };
    const auto fit = trellis_for(best).smooth(best.trend, best.wander, d_phases);
    best.score = fit.score;
    const auto foretold = best;
    const auto expected = trellis_for(best).expected_score();
    const auto least_score = [&] {
        return least_true_score(expected, seen.layout, best.wander);
    };

    const bool is_troubled = forecast.is_rough || fit.surprise > troubling_surprise ||
                             fit.score < least_score();
    const bool searches = is_troubled && d_searches.allows();
    bool has_jumped = false;
    if (searches || ((++d_frames % check_interval == 0 || d_measurements < 3) &&
                     fit.score > least_score())) {
        if (searches)
            has_jumped = recover(best, forecast);
        else
            refine(best, true);
        // The best of many guesses that all fail is only the one that claims least.
        if (best.score < least_score() && !forecast.is_rough) {
            best = foretold;
            has_jumped = false;
        }
        if (searches || best.score > fit.score)
            trellis_for(best).smooth(best.trend, best.wander, d_phases);
        // Until the frequency was found, its error was taken for wander.
        if (has_jumped && forecast.is_rough)
            d_measurements = 0;
        if (best.score > least_score()) {
            d_wander = best.wander;
            measure_wander(best);
        }
    }
    if (!is_troubled || best.score > std::max(fit.score + 3 * clear_gain, least_score()))
        d_searches.reset();
    return { trellis_for(best).blocks(),  d_phases,  best, best.score > least_score(),
             best.score > 0.7 * expected, has_jumped };
}

/// Tries a new frequency, and more phase noise. Returns true if the first is the better.
bool phase_tracker::recover(phase_guess& best, const phase_forecast& forecast)
{
    auto found = search_phase(
        trellis_of(most_smear / (std::abs(forecast.header_offset) + 1e-9), best.trend),
        best, forecast, static_cast<double>(d_seen->layout.length));
    if (found) {
        forget();
        found->score = score(*found);
        refine(*found);
        forget();
    }
    if (!found || !forecast.is_rough) {
        // A walk that is far too slow gains nothing from being a little quicker.
        for (auto trial = best; (trial.wander *= 9) < most_wander &&
                                trial.score > best.score - troubling_surprise;)
            if ((trial.score = score(trial)) > best.score + 2 * clear_gain)
                best = trial;
        refine(best);
    }
    if (!found || (!forecast.is_rough && found->score < best.score + 2 * clear_gain))
        return false;
    best = *found;
    forget();
    return true;
}

/// Improves the trend and the wander in turn.
void phase_tracker::refine(phase_guess& best, bool is_smoothed)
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
        if (moved || round > 0 || !is_smoothed)
            trellis.smooth(best.trend, best.wander, d_phases);
        auto trial = best;
        trial.trend = refit(best.trend, trellis.blocks(), d_phases);
        if (!keep_if_better(trial, clear_gain))
            return;
    }
}

void phase_tracker::measure_wander(const phase_guess& best)
{
    // The grid's own steps look like this much, and no MODCOD minds it.
    constexpr double least_of_interest = 4e-6, least_proof = 12;
    auto& measured = d_measured[d_measurements++ % d_measured.size()];
    measured = 0;
    if (best.wander < least_of_interest ||
        score({ best.trend, best.wander / 9 }) > best.score - least_proof)
        return;
    // Smaller blocks score higher for the same walk, so all three use one size.
    auto& trellis = trellis_for(best);
    const auto at = [&](double factor) {
        return trellis.score(best.trend, best.wander * factor).score;
    };
    measured = best.wander * std::pow(3, vertex(at(1.0 / 3), best.score, at(3)));
}

double phase_tracker::proven_wander() const
{
    // The median passes over a frame that met a step or a fade.
    auto sorted = d_measured;
    const auto count = std::min(d_measurements, sorted.size());
    std::sort(sorted.begin(), sorted.begin() + count);
    return count < 2 ? 0 : sorted[(count - 1) / 2];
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
