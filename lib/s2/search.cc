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
constexpr double ring_step = 2 * pi / ring_size;

double fine_frequency(std::size_t lane)
{
    return 0.0165 * (static_cast<double>(lane) - 7.5);
}

} // namespace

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
    for (std::size_t i = 0; i < header_size; ++i)
        for (const double part : { 0.0, pi / 2 })
            for (std::size_t lane = 0; lane < padding; ++lane)
                d_turns.push_back(static_cast<float>(
                    std::cos(fine_frequency(lane) * static_cast<double>(i) + part)));
}

std::optional<frame_search::result>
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

    // Mirrored pi/2-BPSK looks like the same, half the symbol rate away. The matched
    // filter tells the two apart, and where it hardly does, the nearer one is meant.
    std::optional<result> found;
    double best_score = 0;
    for (const bool mirror : { false, true }) {
        const auto offset = std::remainder(best.frequency + (mirror ? pi : 0), 2 * pi);
        auto trial = how;
        trial.mirrored = how.mirrored != mirror;
        trial.frequency = (mirror ? -1 : 1) * (how.frequency + offset);
        auto header = measure_header(filter, trial, best.time, 0.5);
        trial.frequency = header.frequency;
        header = measure_header(filter, trial, header.time, 0);
        const auto score = header.fit - (std::abs(offset) > pi / 2 ? 0.05 : 0);
        if (score >= std::max(least_fit, best_score) && frame_length(header.pls_code)) {
            found = { header, trial.mirrored };
            best_score = score;
        }
    }
    return found;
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
    for (std::size_t i = 0; i < header_size; ++i)
        symbols[i] = d_symbols[place + 2 * i];
    const auto start = samples_view(symbols).first(sof_size);
    const auto header_at = [&](int bin) -> auto&
    {
        return d_headers[(bin + ring_size) % ring_size];
    };
    int rough = 0;
    float rough_fit = 0;
    for (int bin = middle - 7; bin <= middle + 7; ++bin) {
        if (const auto fit = power_of(correlate(start, header_at(bin)));
            fit > rough_fit) {
            rough = bin;
            rough_fit = fit;
        }
    }
    if (rough_fit <= least_start_fit * sof_size * sof_size * mean_power(start))
        return {};

    volk_32fc_x2_multiply_conjugate_32fc(symbols.data(), symbols.data(),
                                         header_at(rough).data(), header_size);
    std::array<float, padding> fits;
    kernel::correlate_with_all_headers(symbols.data(), d_turns.data(), fits.data());
    const auto best = std::ranges::max_element(fits);
    return { 0, rough * ring_step + fine_frequency(best - fits.begin()),
             *best /
                 static_cast<float>(header_size * header_size * mean_power(symbols)) };
}

} // namespace gr::datacast::s2
