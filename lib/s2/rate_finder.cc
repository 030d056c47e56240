// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/rate_finder.h"

#include "s2/demodulator.h"

#include <utility>

namespace gr::datacast::s2 {
namespace {

constexpr std::size_t spectrum_runs = 32;
/// In samples behind the front end. The attempts come at each doubling.
constexpr std::size_t first_attempt = 60000, last_attempt = 16 * first_attempt;

} // namespace

std::optional<rate_finder::finding> rate_finder::push(samples_view samples, bool last)
{
    if (d_trials.empty()) {
        extend(d_first_samples, samples);
        d_spectrum.add(samples);
        if (d_spectrum.runs() < spectrum_runs && !last)
            return std::nullopt;
        for (const auto& [centre, width] : std::exchange(d_spectrum, {}).carriers()) {
            const front_end front(1 / width, 2 * pi * centre);
            d_trials.push_back({ { front, {}, centre },
                                 width * static_cast<double>(front.decimation()),
                                 first_attempt });
        }
        samples = d_first_samples;
    }

    std::optional<finding> found;
    for (auto& [state, width, next_attempt] : d_trials) {
        state.front_end.push(samples, state.input, state.drops);
        if (last)
            state.front_end.finish(state.input, state.drops);
        if (state.input.samples.size() < next_attempt && !last)
            continue;
        while (next_attempt <= state.input.samples.size())
            next_attempt *= 2;
        if (prove(state, width, last)) {
            found = std::move(state);
            break;
        }
    }
    std::erase_if(d_trials, [&](const trial& one) {
        return found || one.next_attempt > last_attempt;
    });
    d_first_samples.clear();
    return found;
}

bool rate_finder::prove(finding& trial, double width, bool last)
{
    for (const auto rate : symbol_rate_lines(trial.input.samples, width)) {
        demodulator frames(1 / rate, {});
        frames.input() = trial.input;
        if (last)
            frames.finish();
        while (frames.next()) {
            if (frames.is_locked()) {
                trial.samples_per_symbol = frames.locked_tuning().period;
                return true;
            }
        }
    }
    return false;
}

} // namespace gr::datacast::s2
