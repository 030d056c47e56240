// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/header.h"

#include <algorithm>

namespace gr::datacast::s2 {
namespace {

/// Where a parabola through three points, one apart, has its top.
double vertex(double before, double middle, double after)
{
    const auto bend = 2 * middle - before - after;
    return bend > 0 ? std::clamp((after - before) / (2 * bend), -1.5, 1.5) : 0;
}

/// What is left of the carrier's offset, where that is under about 0.02 radians a symbol.
double residual_frequency(samples_view symbols, const header_symbols& sent)
{
    const auto sum = correlate(symbols, sent);
    sample moment;
    for (std::size_t i = 0; i < header_size; ++i)
        moment += times(symbols[i], std::conj(sent[i])) *
                  (static_cast<float>(i) - (header_size - 1) / 2.0F);
    constexpr double spread = (header_size * header_size - 1) / 12.0;
    return times(moment, std::conj(sum)).imag() / (spread * power_of(sum) + 1e-30);
}

} // namespace

bool read_normalised(matched_filter& filter,
                     const tuning& how,
                     double time,
                     mutable_samples out,
                     double spacing)
{
    filter.read(how, time, out, spacing);
    const auto power = mean_power(out);
    if (!(power > 1e-36 && power < 1e36))
        return false;
    scale(out, static_cast<float>(1 / std::sqrt(power)));
    return true;
}

header
measure_header(matched_filter& filter, const tuning& how, double time, double window)
{
    const auto halves = static_cast<std::size_t>(std::ceil(2 * window));
    std::vector<sample> doubled(2 * (header_size + halves));
    const auto first = time - static_cast<double>(halves) * how.period / 2;
    header found{ time, 0, 0, how.frequency };
    if (!read_normalised(filter, how, first, doubled, 0.5))
        return found;
    header_symbols symbols;
    for (std::size_t start = 0; start <= 2 * halves; ++start) {
        for (std::size_t i = 0; i < header_size; ++i)
            symbols[i] = doubled[start + 2 * i];
        if (const auto reading = read_header(symbols); reading.fit > found.fit)
            found = { first + static_cast<double>(start) * how.period / 2,
                      reading.pls_code, reading.fit, how.frequency };
    }

    // A parabola is true only near the top, hence the second round.
    const auto& sent = header_for(found.pls_code);
    for (const double step : { 0.25 * how.period, 0.1 * how.period }) {
        double sizes[3];
        for (int i = 0; i < 3; ++i) {
            filter.read(how, found.time + (i - 1) * step, symbols);
            sizes[i] = std::abs(correlate(symbols, sent));
        }
        found.time += step * vertex(sizes[0], sizes[1], sizes[2]);
    }
    if (read_normalised(filter, how, found.time, symbols)) {
        const auto residual = std::clamp(residual_frequency(symbols, sent), -0.03, 0.03);
        rotate(symbols, symbols.data(), 0, -residual);
        const auto reading = read_header(symbols);
        found = { found.time, reading.pls_code, reading.fit, how.frequency + residual };
    }
    return found;
}

} // namespace gr::datacast::s2
