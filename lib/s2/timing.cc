// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/timing.h"

#include <algorithm>

namespace gr::datacast::s2 {
namespace {

/// A header is looked for this many standard deviations from where it is due.
constexpr double window_deviations = 4;
/// How much the variances of time and period grow with each symbol.
constexpr double time_wander = 2e-9, period_wander = 1e-18;

} // namespace

void symbol_clock::restart(const header& first, double period)
{
    d_time = first.time;
    d_period = period;
    d_variance = { first.time_variance(), 0,
                   std::pow((1.05 * rate_tolerance + std::abs(period / d_nominal - 1)) /
                                window_deviations,
                            2) };
}

symbol_clock::uncertainty symbol_clock::after(std::size_t symbols) const
{
    const auto n = static_cast<double>(symbols);
    const auto& [time, both, period] = d_variance;
    return { time + n * (2 * both + n * period + time_wander), both + n * period,
             period + n * period_wander };
}

double symbol_clock::window_after(std::size_t symbols) const
{
    return 0.25 + window_deviations * std::sqrt(after(symbols).time);
}

void symbol_clock::advance(std::size_t symbols, const header& next)
{
    auto prior = after(symbols);
    const auto error = (next.time - time_after(symbols)) / d_nominal;
    // The clock has jumped, or changed its rate. The next header will tell which.
    if (error * error > 25 * (prior.time + next.time_variance())) {
        prior.time += error * error;
        prior.period += std::pow(error / static_cast<double>(symbols), 2);
    }
    const auto total = prior.time + next.time_variance();
    d_time = time_after(symbols) + d_nominal * error * prior.time / total;
    d_period += d_nominal * error * prior.both / total;
    d_variance = { prior.time * (1 - prior.time / total),
                   prior.both * (1 - prior.time / total),
                   prior.period - prior.both * prior.both / total };
}

void symbol_clock::coast(std::size_t symbols)
{
    d_time = time_after(symbols);
    d_variance = after(symbols);
}

double period_from_pilots(matched_filter& filter,
                          const tuning& how,
                          double start,
                          const frame_layout& layout,
                          const scrambling& turns,
                          double reach)
{
    // Each trial is a drift over the frame, in eighths of a symbol.
    constexpr std::ptrdiff_t parts = 8;
    const auto most = parts * static_cast<std::ptrdiff_t>(std::ceil(reach));
    std::vector<double> scores(2 * most + 1);
    std::vector<sample> fine;
    std::array<sample, pilot_size> symbols;
    for (const auto& [kind, place, size, known] : layout.runs) {
        if (kind != frame_layout::content::pilots)
            continue;
        fine.resize(parts * size + scores.size());
        filter.read(how,
                    start + how.period * (static_cast<double>(place) - std::ceil(reach)),
                    fine, 1.0 / parts);
        const auto share =
            static_cast<double>(place) / static_cast<double>(layout.length);
        for (auto drift = -most; drift <= most; ++drift) {
            const auto first = most + std::lround(share * static_cast<double>(drift));
            for (std::size_t i = 0; i < size; ++i)
                symbols[i] = fine[first + parts * i];
            scores[most + drift] += std::norm(std::complex<double>(
                correlate(std::span(symbols).first(size), turns.turns(place))));
        }
    }
    const auto drift = std::ranges::max_element(scores) - scores.begin() - most;
    return how.period *
           (1 + static_cast<double>(drift) / static_cast<double>(parts * layout.length));
}

} // namespace gr::datacast::s2
