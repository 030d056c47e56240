// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/timing.h"

#include <algorithm>

namespace gr::datacast::s2 {
namespace {

constexpr double unknown_period = 100e-6;
/// How much the variances of time and period grow with each symbol.
constexpr double time_wander = 2e-9, period_wander = 1e-18;

} // namespace

void symbol_clock::restart(const header& first)
{
    d_time = first.time;
    if (std::abs(d_period / d_nominal - 1) > 4 * unknown_period)
        d_period = d_nominal;
    d_variance = { first.time_variance(), 0,
                   std::pow(unknown_period, 2) + std::pow(d_period / d_nominal - 1, 2) };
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
    return 0.25 + 4 * std::sqrt(after(symbols).time);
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

void rolloff_finder::observe(matched_filter& filter, tuning how, const header& header)
{
    if (++d_headers > 32 && d_headers % 8 != 0)
        return;
    how.frequency = header.frequency;
    for (how.rolloff = 0; how.rolloff < rolloffs.size(); ++how.rolloff) {
        header_symbols symbols;
        if (!read_normalised(filter, how, header.time, symbols))
            return;
        const auto fit = power_of(correlate(symbols, header_for(header.pls_code))) /
                         (header_size * header_size);
        d_errors[how.rolloff] = 0.98 * d_errors[how.rolloff] +
                                std::log(std::max(1 - fit, 1e-5F) / (fit + 1e-5));
    }
    d_best = std::ranges::min_element(d_errors) - d_errors.begin();
}

} // namespace gr::datacast::s2
