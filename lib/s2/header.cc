// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/header.h"

#include <algorithm>

namespace gr::datacast::s2 {
namespace {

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

/// The share of the symbols' energy that is pi/2-BPSK.
double bpsk_share(samples_view symbols)
{
    sample squares;
    for (std::size_t i = 0; i < symbols.size(); ++i)
        squares += times(symbols[i], i % 2 ? -symbols[i] : symbols[i]);
    return std::abs(squares) / energy_of(symbols);
}

/// Fills `symbols` from each half symbol of the window, and returns the time for which
/// `judge` gives most, and how much.
template <typename Judge>
std::pair<double, double> best_time(matched_filter& filter,
                                    const tuning& how,
                                    double time,
                                    double window,
                                    mutable_samples symbols,
                                    Judge judge)
{
    const auto halves = static_cast<std::size_t>(std::ceil(2 * window));
    std::vector<sample> doubled(2 * (symbols.size() + halves));
    const auto first = time - static_cast<double>(halves) * how.period / 2;
    std::pair best{ time, 0.0 };
    if (!read_normalised(filter, how, first, doubled, 0.5))
        return best;
    for (std::size_t start = 0; start <= 2 * halves; ++start) {
        for (std::size_t i = 0; i < symbols.size(); ++i)
            symbols[i] = doubled[start + 2 * i];
        if (const double value = judge(); value > best.second)
            best = { first + static_cast<double>(start) * how.period / 2, value };
    }
    return best;
}

/// The time near `time` at which `judge` has its peak.
template <typename Judge>
double peak_time(matched_filter& filter,
                 const tuning& how,
                 double time,
                 mutable_samples symbols,
                 Judge judge)
{
    // A parabola is true only near the top, hence the second round.
    for (const double step : { 0.25 * how.period, 0.1 * how.period }) {
        double sizes[3];
        for (int i = 0; i < 3; ++i) {
            filter.read(how, time + (i - 1) * step, symbols);
            sizes[i] = judge();
        }
        time += step * vertex(sizes[0], sizes[1], sizes[2]);
    }
    return time;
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
    header found{ time, 0, 0, how.frequency };
    header_symbols symbols;
    found.time = best_time(filter, how, time, window, symbols, [&] {
                     const auto reading = read_header(symbols);
                     if (reading.fit > found.fit)
                         found = { time, reading.pls_code, reading.fit, how.frequency };
                     return reading.fit;
                 }).first;
    if (found.fit == 0)
        return found;

    const auto& sent = header_for(found.pls_code);
    found.time = peak_time(filter, how, found.time, symbols,
                           [&] { return std::abs(correlate(symbols, sent)); });
    if (read_normalised(filter, how, found.time, symbols)) {
        const auto residual = std::clamp(residual_frequency(symbols, sent), -0.03, 0.03);
        rotate(symbols, symbols.data(), 0, -residual);
        const auto reading = read_header(symbols);
        // The data of a VL-SNR frame are pi/2-BPSK too, and often look a little like a
        // header. A true one explains all that is BPSK in its symbols.
        const bool is_data = reading.fit < bpsk_share(symbols) - 0.3;
        found = { found.time, reading.pls_code, is_data ? 0 : reading.fit,
                  how.frequency + residual };
    }
    return found;
}

double least_header_fit(double window, double chance)
{
    // Each of 256 codes is tried at each half symbol, and at about three frequencies.
    const auto trials = 256 * 3 * (4 * window + 3);
    return 1 - std::pow(chance / trials, 1.0 / (header_size - 1));
}

std::optional<header> measure_vlsnr_header(matched_filter& filter,
                                           const tuning& how,
                                           double time,
                                           double window)
{
    // Noise passes these once in 1e8 and 1e10 times. At -10 dB, a header has 97 and 0.09.
    constexpr double least_row_match = 50, least_vlsnr_fit = 30.0 / vlsnr_header_size;
    constexpr double frequency_reach = 0.03;

    std::array<sample, vlsnr_header_size> symbols;
    const auto ahead = header_size * how.period;
    const auto [rough, match] = best_time(filter, how, time + ahead, window, symbols,
                                          [&] { return vlsnr_row_match(symbols); });
    if (match < least_row_match)
        return std::nullopt;
    time = peak_time(filter, how, rough, symbols, [&] {
        return std::sqrt(vlsnr_row_match(symbols) * mean_power(symbols));
    });
    if (!read_normalised(filter, how, time, symbols))
        return std::nullopt;
    const auto [index, fit, residual] = read_vlsnr_header(symbols, frequency_reach);
    if (fit < least_vlsnr_fit)
        return std::nullopt;
    return header{ time - ahead, vlsnr_pls_code(index), fit, how.frequency + residual,
                   index };
}

} // namespace gr::datacast::s2
