// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/search.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::datacast::s2 {
namespace {

// The thresholds pass nine in ten headers at -2.5 dB, where the fit is 0.36, and leave
// noise about one false header in a million symbols.
constexpr float least_strength = 3.2F, least_start_fit = 0.16F, least_rough_fit = 0.19F;
constexpr double least_fit = 0.26;

constexpr int ring_size = 64;
constexpr std::size_t start_stride = ring_size + padding;
constexpr double ring_step = 2 * pi / ring_size;

double fine_frequency(std::size_t lane)
{
    return 0.0165 * (static_cast<double>(lane) - 7.5);
}

} // namespace

std::optional<sighting>
resolve_halves(const tuning& how, double offset, const header_meter& measure)
{
    // Where the filter hardly tells two places apart, the nearer one is meant.
    constexpr double farther_weight = 0.88;
    std::optional<sighting> best;
    double best_score = 0;
    bool is_near = true;
    const auto improves = [&](int halves) {
        const auto place = offset + halves * pi;
        if (std::abs(place) > pi * std::max(how.period, 1.5))
            return false;
        auto trial = how;
        trial.mirrored = how.mirrored != (halves % 2 != 0);
        trial.frequency = (halves % 2 != 0 ? -1 : 1) * (how.frequency + place);
        const auto found = measure(trial);
        const auto score =
            found ? found->fit * (std::abs(place) > pi / 2 ? farther_weight : 1) : 0;
        if (score <= best_score)
            return false;
        trial.frequency = found->frequency;
        best = { *found, trial };
        best_score = score;
        is_near = std::abs(place) <= pi;
        return true;
    };
    const auto nearest = static_cast<int>(-std::lround(offset / pi));
    improves(nearest);
    for (const int step : { 1, -1 })
        for (int halves = nearest + step; improves(halves);)
            halves += step;
    return is_near ? best : std::nullopt;
}

frame_search::frame_search()
    : d_headers(ring_size),
      d_symbols(2 * (span + overlap)),
      d_step_real(d_symbols.size() + padding),
      d_step_imaginary(d_step_real.size()),
      d_strength(2 * span)
{
    // Each step is a quarter turn one way or the other. It is known all through the SOF,
    // and within each pair of the code, but for a sign that the pilot bit sets.
    const auto& sent = header_for(0);
    for (std::size_t i = 0; i + 1 < header_size; ++i)
        if (i + 1 < sof_size || (i >= sof_size && i % 2 == 0))
            d_taps.push_back(
                { 2 * i, std::round(times(sent[i + 1], std::conj(sent[i])).imag()) });
    for (int i = 0; i < ring_size; ++i)
        rotate(sent, d_headers[i].data(), 0, i * ring_step);
    for (std::size_t i = 0; i < sof_size; ++i) {
        for (std::size_t bin = 0; bin < start_stride; ++bin) {
            d_start_real.push_back(d_headers[bin % ring_size][i].real());
            d_start_imaginary.push_back(-d_headers[bin % ring_size][i].imag());
        }
    }
    for (std::size_t i = 0; i < header_size; ++i)
        for (const double part : { 0.0, pi / 2 })
            for (std::size_t lane = 0; lane < padding; ++lane)
                d_turns.push_back(static_cast<float>(
                    std::cos(fine_frequency(lane) * static_cast<double>(i) + part)));
}

std::optional<sighting>
frame_search::look(matched_filter& filter, const tuning& how, double start)
{
    if (!read_normalised(filter, how, start, d_symbols, 0.5))
        return std::nullopt;
    for (std::size_t i = 0; i + 2 < d_symbols.size(); ++i) {
        const auto step = times(d_symbols[i + 2], std::conj(d_symbols[i]));
        d_step_real[i] = step.real();
        d_step_imaginary[i] = step.imag();
    }
    kernel::correlate_in_two_parts(d_taps, sof_size - 1, d_step_real.data(),
                                   d_step_imaginary.data(), d_strength);

    candidate best{ .fit = least_rough_fit };
    for (std::size_t place = 0; place < d_strength.size(); ++place) {
        if (d_strength[place] < least_strength * static_cast<float>(d_taps.size()))
            continue;
        if (const auto next = examine(place); next.fit > best.fit)
            best = { start + static_cast<double>(place) * how.period / 2, next.frequency,
                     next.fit };
    }
    if (best.fit <= least_rough_fit)
        return std::nullopt;

    return resolve_halves(
        how, best.frequency, [&](tuning trial) -> std::optional<header> {
            const auto rough = measure_header(filter, trial, best.time, 0.5);
            trial.frequency = rough.frequency;
            const auto found = measure_header(filter, trial, rough.time, 0);
            if (found.fit < least_fit || !frame_length(found.pls_code))
                return std::nullopt;
            return found;
        });
}

frame_search::candidate frame_search::examine(std::size_t place) const
{
    sample start_steps, code_steps;
    for (std::size_t i = 0; i < d_taps.size(); ++i) {
        const auto at = place + d_taps[i].place;
        (i + 1 < sof_size ? start_steps : code_steps) +=
            sample(d_step_imaginary[at], -d_step_real[at]) * d_taps[i].weight;
    }
    const auto steps =
        start_steps +
        (times(start_steps, std::conj(code_steps)).real() > 0 ? code_steps : -code_steps);
    const auto middle = static_cast<int>(std::lround(std::arg(steps) / ring_step));

    header_symbols symbols;
    float energy = 0;
    for (std::size_t i = 0; i < sof_size; ++i)
        energy += power_of(symbols[i] = d_symbols[place + 2 * i]);
    const auto first = (middle + 2 * ring_size - padding / 2) % ring_size;
    std::array<float, padding> fits;
    kernel::correlate_with_many(samples_view(symbols).first(sof_size),
                                &d_start_real[first], &d_start_imaginary[first],
                                start_stride, fits.data());
    const auto best_start = std::ranges::max_element(fits);
    if (*best_start <= least_start_fit * sof_size * energy)
        return {};
    const auto rough = middle - static_cast<int>(padding / 2) +
                       static_cast<int>(best_start - fits.begin());

    for (auto i = sof_size; i < header_size; ++i)
        symbols[i] = d_symbols[place + 2 * i];
    volk_32fc_x2_multiply_conjugate_32fc(
        symbols.data(), symbols.data(), d_headers[(rough + ring_size) % ring_size].data(),
        header_size);
    kernel::correlate_with_all_headers(symbols.data(), d_turns.data(), fits.data());
    const auto best = std::ranges::max_element(fits);
    return { 0, rough * ring_step + fine_frequency(best - fits.begin()),
             *best /
                 static_cast<float>(header_size * header_size * mean_power(symbols)) };
}

} // namespace gr::datacast::s2
