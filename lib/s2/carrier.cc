// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/carrier.h"

#include <algorithm>

namespace gr::datacast::s2 {
namespace {

constexpr double least_wander = 1e-7, most_wander = 2e-3;
/// Below a MODCOD's threshold by this many dB, a frame is not worth the work.
constexpr double hopeless_db = 3.5;
/// Over how many symbols the frequency and its drift are measured.
constexpr double memory = 70000;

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

double middle_of(const frame_layout::block& block, const frame_layout& layout)
{
    return static_cast<double>(block.start) +
           (static_cast<double>(block.size) - 1 - static_cast<double>(layout.length)) / 2;
}

} // namespace

void carrier_tracker::restart(const header& first)
{
    if (std::pow(first.frequency - d_frequency, 2) > 16 * first.frequency_variance() ||
        d_failures > 1 || d_header_variance >= 1) {
        d_frequency = first.frequency;
        d_drift = 0;
    }
    d_header_frequency = first.frequency;
    d_header_variance = first.frequency_variance();
    d_history.clear();
    d_failures = 0;
}

void carrier_tracker::observe(const header& next)
{
    // Old headers fade, since the carrier may have moved.
    const auto before = 1.3 * d_header_variance;
    const auto gain = before / (before + next.frequency_variance());
    d_header_frequency += gain * (next.frequency - d_header_frequency);
    d_header_variance = before * (1 - gain);
}

void carrier_tracker::coast(std::size_t length)
{
    d_frequency = frequency_at(static_cast<double>(length));
    d_history.clear();
    if (std::pow(d_frequency - d_header_frequency, 2) > 9 * d_header_variance) {
        d_frequency = d_header_frequency;
        d_drift = 0;
    }
}

carrier_tracker::outcome carrier_tracker::correct(mutable_samples symbols,
                                                  const frame_layout& layout,
                                                  const mode& mode,
                                                  std::vector<sample>& out)
{
    const auto length = static_cast<double>(layout.length);
    auto base_frequency = frequency_at(length / 2);
    const auto meter_before = d_levels;
    auto levels = d_levels.update(symbols, layout, mode);
    outcome result{ levels.noise / levels.signal, levels.pilots_missing };
    if (levels.pilots_missing ||
        !(-to_db(result.noise) > mode.threshold_db - hopeless_db)) {
        result.hopeless = true;
        coast(layout.length);
        return result;
    }
    const auto prepare = [&] {
        result.noise = levels.noise / levels.signal;
        scale(symbols, static_cast<float>(1 / std::sqrt(levels.signal)));
        fill_trellis(symbols, layout, mode, result.noise);
    };
    prepare();

    phase_trend trend{ 0, d_drift };
    const auto foretold = d_trellis.score(trend, d_wander);
    // A signal that cannot be followed is searched less and less often.
    const bool may_search = d_failures < 8 || d_failures % 8 == 0;
    if (may_search && (d_history.empty() || !convinces(foretold))) {
        if (const auto slope = search(trend, foretold, base_frequency, length)) {
            // A large error has also smeared each block, and passed for noise.
            rotate(symbols, symbols.data(), 0, -*slope);
            base_frequency += *slope;
            d_history.clear();
            d_levels = meter_before;
            levels = d_levels.update(symbols, layout, mode);
            prepare();
        }
    }

    const auto wander_before = d_wander;
    if (convinces(refine(trend))) {
        d_failures = 0;
        learn(base_frequency, layout);
    } else {
        ++d_failures;
        d_wander = wander_before;
        coast(layout.length);
    }

    const auto& times = d_trellis.times();
    out.resize(layout.length + padding);
    auto* next = out.data();
    for (std::size_t i = 1; i < layout.blocks.size(); ++i) {
        if (layout.blocks[i].known)
            continue;
        const auto after = std::min(i + 1, times.size() - 1);
        const auto slope =
            (d_phases[after] - d_phases[i - 1]) / (times[after] - times[i - 1]);
        rotate(symbols.subspan(layout.blocks[i].start, slot_size), next,
               slope * (slot_size - 1) / 2 - d_phases[i], -slope);
        next += slot_size;
    }
    return result;
}

const symbol_likelihood& carrier_tracker::likelihood_for(const mode& mode, double& noise)
{
    // Well above the threshold, sharper tables would gain nothing and be easier to upset.
    constexpr double step_db = 1.5;
    constexpr std::size_t most_tables = 200;
    const auto step = std::lround(
        std::min(-to_db(noise), std::max(mode.threshold_db + 5, 12.0)) / step_db);
    noise = from_db(-step_db * static_cast<double>(step));
    if (d_likelihoods.size() > most_tables)
        d_likelihoods.clear();
    return d_likelihoods.try_emplace({ &mode, step }, mode, noise).first->second;
}

void carrier_tracker::fill_trellis(samples_view symbols,
                                   const frame_layout& layout,
                                   const mode& mode,
                                   double noise)
{
    const auto& likelihood = likelihood_for(mode, noise);
    d_trellis.clear();
    d_expected_score = d_known_blocks = 0;
    for (const auto& block : layout.blocks) {
        const auto part = symbols.subspan(block.start, block.size);
        if (block.known) {
            d_trellis.add_known(middle_of(block, layout),
                                correlate(part, { block.known, block.size }), noise);
            ++d_known_blocks;
        } else {
            d_trellis.add_data(middle_of(block, layout), part, likelihood);
            d_expected_score += likelihood.information * slot_size;
        }
    }
}

/// A wrong trend scores below zero, and each known block costs a little even if it fits.
bool carrier_tracker::convinces(double score) const
{
    return score > 0.25 * d_expected_score - 5 - d_known_blocks;
}

std::optional<double> carrier_tracker::search(const phase_trend& trend,
                                              double score,
                                              double base_frequency,
                                              double length)
{
    // The last header is half a frame ahead of the middle.
    const auto centre = d_header_frequency - base_frequency - d_drift * length / 2;
    const auto reach = 4 * std::sqrt(d_header_variance);
    const auto prior = [&](double slope) {
        return -std::pow(slope - centre, 2) / (2 * d_header_variance);
    };

    // Among so many trials, one will fit the noise a little.
    auto best_score = score + prior(0) + (d_history.empty() ? 0 : 6);
    std::optional<double> best;
    // A quicker walk forgives a worse slope, so a strong signal needs few trials.
    for (const double coarseness : { 16, 4, 1 }) {
        const auto step = coarseness / length;
        const auto wander = std::min(0.15 * coarseness * step, most_wander);
        for (double i = -std::floor(reach / step); i <= reach / step; ++i) {
            const auto slope = centre + i * step;
            if (const auto trial =
                    d_trellis.score({ slope, trend.bend }, wander) + prior(slope);
                trial > best_score) {
                best_score = trial;
                best = slope;
                d_wander = wander;
            }
        }
        if (best_score > std::max(0.6 * d_expected_score, 150.0))
            break;
    }
    return best;
}

/// Improves the trend and the wander in turn, and leaves the phases in d_phases.
double carrier_tracker::refine(phase_trend& trend)
{
    const auto& times = d_trellis.times();
    auto score = d_trellis.smooth(trend, d_wander, d_phases);
    // While a frame fits as well as it should, a look now and then is enough.
    if (!d_history.empty() && score > 0.9 * d_expected_score && ++d_easy_frames % 4 != 0)
        return score;
    for (int round = 0; round < 8; ++round) {
        const auto before = score;
        auto fitted = fit_trend(
            times.size(), [&](auto i) { return times[i]; },
            [&](auto i) { return d_phases[i]; });
        if (const auto trial = d_trellis.score(fitted, d_wander); trial > score + 2) {
            score = trial;
            trend = fitted;
        }
        for (const double factor : { 4.0, 0.25 }) {
            const auto wander = std::clamp(d_wander * factor, least_wander, most_wander);
            const auto trial =
                wander == d_wander ? score : d_trellis.score(trend, wander);
            if (trial > score + (factor > 1 ? 2 : 0.5)) {
                score = trial;
                d_wander = wander;
                break;
            }
        }
        if (score == before)
            break;
        d_trellis.smooth(trend, d_wander, d_phases);
    }
    return score;
}

void carrier_tracker::learn(double base_frequency, const frame_layout& layout)
{
    // Times in the history count from the start of the frame after the newest. The newest
    // point is that frame's header, so one frame's phases join the next one's there.
    const auto& times = d_trellis.times();
    const auto length = static_cast<double>(layout.length);
    const auto phase_of = [&](std::size_t i) {
        return d_phases[i] + base_frequency * times[i];
    };
    const auto offset = d_history.empty() ? 0 : d_history.back().phase - phase_of(0);
    for (auto& old : d_history)
        old.time -= length;
    constexpr std::size_t stride = 8;
    for (auto i = (times.size() - 1) % stride; i < times.size(); i += stride)
        d_history.push_back({ times[i] - length / 2, phase_of(i) + offset });
    while (d_history.front().time < -memory)
        d_history.pop_front();

    const auto fitted = fit_trend(
        d_history.size(), [&](auto i) { return d_history[i].time; },
        [&](auto i) { return d_history[i].phase; });
    // Phase noise looks like drift too. What it could explain is not carried forward.
    const auto span = -d_history.front().time;
    const auto doubt = 60 * d_wander / std::pow(span, 3) + 3 / std::pow(span, 4);
    d_drift =
        fitted.bend * std::max(0.0, 1 - doubt / (fitted.bend * fitted.bend + 1e-300));
    d_frequency = fitted.slope - (fitted.bend - d_drift) * span / 2;
    if (layout.extent == layout.length)
        d_history.clear();
}

} // namespace gr::datacast::s2
