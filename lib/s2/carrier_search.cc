// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/carrier_search.h"

#include "dsp/rate_lines.h"
#include "s2/demodulator.h"

#include <algorithm>

namespace gr::datacast::s2 {
namespace {

/// In samples. The first survey shows a carrier of -2 dB that takes a hundredth of the
/// band. More follow at each doubling, until 16 MB are kept, and then it starts afresh.
constexpr std::size_t first_survey = 1 << 18, last_survey = 1 << 21;
/// In samples behind the front end. The attempts come at each doubling, and the last has
/// at least five of the longest frames.
constexpr std::size_t first_attempt = 60000, last_attempt = 16 * first_attempt;
/// In widths. A trial still finds the rate line of a carrier that is so far off.
constexpr double trial_tolerance = 0.1;

bool prove_carrier(carrier_search::finding& trial, bool last)
{
    const auto decimation = static_cast<double>(trial.front_end.decimation());
    for (const auto rate :
         symbol_rate_lines(trial.input.samples, trial.carrier.width * decimation)) {
        demodulator frames(1 / rate, {});
        frames.input() = trial.input;
        if (last)
            frames.finish();
        while (frames.next()) {
            if (frames.is_locked()) {
                const auto& how = frames.locked_tuning();
                trial.samples_per_symbol = how.period;
                trial.carrier.width = 1 / (how.period * decimation);
                trial.carrier.centre += (how.mirrored ? -1 : 1) * how.frequency /
                                        (2 * pi) * trial.carrier.width;
                return true;
            }
        }
    }
    return false;
}

} // namespace

void carrier_search::push(samples_view samples, bool last, const chooser& choose)
{
    for (auto& [state, next_attempt] : d_trials)
        state.front_end.push(samples, state.input, state.drops);
    extend(d_recent, samples);
    d_samples += samples.size();
    d_spectrum.add(samples);
    if (last || d_recent.size() >= std::max(first_survey, 2 * d_surveyed)) {
        renew_trials(choose(survey(d_spectrum)));
        d_surveyed = std::max(first_survey, 2 * d_surveyed);
    }
    if (d_recent.size() >= last_survey) {
        d_recent.clear();
        d_spectrum.clear();
        d_surveyed = 0;
    }
    d_ended = last;
    if (last)
        for (auto& [state, next_attempt] : d_trials)
            state.front_end.finish(state.input, state.drops);
}

void carrier_search::renew_trials(const carrier_list& wanted)
{
    std::erase_if(d_failures, [&](const failure& one) { return one.until <= d_samples; });
    std::list<trial> renewed;
    for (const auto& carrier : wanted) {
        const auto is_alike = [&](const surveyed_carrier& tried) {
            return std::max(tried.distance_to(carrier.centre),
                            std::abs(tried.width - carrier.width)) <
                   trial_tolerance * carrier.width;
        };
        if (std::ranges::any_of(d_failures, is_alike, &failure::carrier))
            continue;
        const auto running = std::ranges::find_if(
            d_trials, [&](const trial& one) { return is_alike(one.state.carrier); });
        if (running != d_trials.end()) {
            renewed.splice(renewed.end(), d_trials, running);
            continue;
        }
        renewed.push_back({ { front_end(1 / carrier.width, 2 * pi * carrier.centre),
                              {},
                              carrier.centre,
                              0,
                              {},
                              carrier },
                            first_attempt });
        auto& state = renewed.back().state;
        state.front_end.push(d_recent, state.input, state.drops);
    }
    // A trial that this survey does not bear out may have samples that no other has.
    renewed.splice(renewed.end(), d_trials);
    while (renewed.size() > most_carriers)
        renewed.pop_back();
    d_trials = std::move(renewed);
}

std::optional<carrier_search::finding> carrier_search::next(const filter& admits)
{
    for (auto one = d_trials.begin(); one != d_trials.end();) {
        auto& [state, next_attempt] = *one;
        const auto size = state.input.samples.size();
        if ((size < next_attempt && !d_ended) || !admits(state.carrier)) {
            ++one;
            continue;
        }
        while (next_attempt <= size)
            next_attempt *= 2;
        if (prove_carrier(state, d_ended)) {
            auto found = std::move(state);
            d_trials.erase(one);
            return found;
        }
        if (d_ended || next_attempt > last_attempt) {
            if (d_failures.size() < most_carriers)
                d_failures.push_back({ state.carrier, d_samples + d_rest });
            one = d_trials.erase(one);
        } else {
            ++one;
        }
    }
    return std::nullopt;
}

bool carrier_search::is_trying(const filter& matches) const
{
    return std::ranges::any_of(
        d_trials, [&](const trial& one) { return matches(one.state.carrier); });
}

} // namespace gr::datacast::s2
