// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/frequency.h"

namespace gr::datacast::s2 {
namespace {

/// Over how many symbols the frequency and its drift are measured.
constexpr double frequency_memory = 70000;
/// The history has a point for about so many symbols.
constexpr double history_spacing = 700;
/// Old headers fade by this factor each, since the carrier may have moved.
constexpr double header_fading = 1.3;
/// Two frequencies disagree if they are four standard deviations apart.
constexpr double disagreement = 4 * 4;

/// A random walk of the phase has a slope of its own, over the symbols of a header.
double variance_of(const header& seen, double wander)
{
    return seen.frequency_variance() + 1.2 * wander / seen.symbols();
}

} // namespace

void frequency_tracker::restart(const header& first, double wander)
{
    d_headers = { first.frequency, variance_of(first, wander) };
    if (!d_was_followed ||
        std::pow(first.frequency - d_frequency, 2) > disagreement * d_headers.variance) {
        d_frequency = first.frequency;
        d_drift = 0;
    }
    d_history.clear();
}

void frequency_tracker::observe(const header& next, double wander)
{
    const reading latest{ next.frequency, variance_of(next, wander) };
    const auto error = latest.frequency - d_headers.frequency,
               before = header_fading * d_headers.variance;
    const auto gain = before / (before + latest.variance);
    // While the phase is followed, only a step could upset it, and older headers know
    // nothing of that.
    if (!d_history.empty() || error * error > disagreement * (before + latest.variance))
        d_headers = latest;
    else
        d_headers = { d_headers.frequency + gain * error, before * (1 - gain) };
}

phase_forecast frequency_tracker::forecast(std::size_t length) const
{
    return { d_drift, d_headers.frequency - frequency_at(static_cast<double>(length)),
             d_headers.variance, d_history.empty() };
}

void frequency_tracker::coast(std::size_t length)
{
    d_frequency = frequency_at(static_cast<double>(length));
    d_history.clear();
    if (std::pow(d_frequency - d_headers.frequency, 2) >
        disagreement / 2 * d_headers.variance) {
        d_frequency = d_headers.frequency;
        d_drift = 0;
        d_was_followed = false;
    }
}

void frequency_tracker::learn(const phase_path& path, const frame_layout& layout)
{
    const auto length = static_cast<double>(layout.length),
               base = frequency_at(length / 2);
    const auto phase_of = [&](std::size_t i) {
        return path.phases[i].phase + base * path.blocks[i].time;
    };
    if (path.has_jumped)
        d_history.clear();

    // Times in the history count from the start of the frame after the newest. The newest
    // point is in that frame's header, so one frame's phases join the next one's there.
    double offset = 0;
    if (!d_history.empty()) {
        const auto& joint = d_history.back();
        std::size_t i = 0;
        while (path.blocks[i].time + length / 2 < joint.time - 1)
            ++i;
        offset = joint.phase - phase_of(i) +
                 base * (path.blocks[i].time + length / 2 - joint.time);
    }
    for (auto& old : d_history)
        old.time -= length;
    const auto since = path.guess.trend.step != 0 ? path.guess.trend.step_time : -length;
    const auto old_points = static_cast<std::ptrdiff_t>(d_history.size());
    auto due = length;
    for (auto i = path.blocks.size(); i-- > 0 && path.blocks[i].time > since;) {
        if (path.blocks[i].time <= due) {
            d_history.insert(d_history.begin() + old_points,
                             { path.blocks[i].time - length / 2, phase_of(i) + offset });
            due = path.blocks[i].time - history_spacing;
        }
    }
    while (!d_history.empty() && d_history.front().time < -frequency_memory)
        d_history.pop_front();

    d_was_followed = true;
    if (d_history.size() < 4) {
        d_frequency = base + path.guess.trend.slope_at(length / 2);
    } else {
        const auto fitted = fit_trend(
            d_history.size(), [&](auto i) { return d_history[i].time; },
            [&](auto i) { return d_history[i].phase; });
        // Phase noise looks like drift too, and so does the error of the phases. What
        // they could explain is not carried forward.
        const auto span = -d_history.front().time;
        const auto doubt =
            60 * path.guess.wander / std::pow(span, 3) + 3 / std::pow(span, 4);
        d_drift =
            fitted.bend * std::max(0.0, 1 - doubt / (fitted.bend * fitted.bend + 1e-300));
        d_frequency = fitted.slope - (fitted.bend - d_drift) * span / 2;
    }
    if (layout.extent == layout.length)
        d_history.clear();
}

} // namespace gr::datacast::s2
