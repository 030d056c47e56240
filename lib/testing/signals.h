// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

#include <random>

/// Signals for the tests of the receivers' stages.
namespace gr::datacast::testing {

using dsp::pi;
using dsp::sample;
using dsp::samples_view;
using dsp::to_db;
using signal = std::vector<sample>;

/// Root-raised-cosine pulses. Symbol n peaks at `start` + n `period`.
inline signal
shaped(const signal& symbols, double period, double start, double rolloff = 0.25)
{
    signal all(static_cast<std::size_t>(
        start + period * static_cast<double>(symbols.size() + 40)));
    const auto reach = 2.5 / rolloff * period;
    for (std::size_t n = 0; n < symbols.size(); ++n) {
        const auto peak = start + period * static_cast<double>(n);
        for (auto i = static_cast<std::size_t>(std::max(0.0, peak - reach));
             static_cast<double>(i) < peak + reach && i < all.size(); ++i) {
            const auto t = (static_cast<double>(i) - peak) / period + 1e-6,
                       u = 4 * rolloff * t;
            all[i] +=
                symbols[n] * static_cast<float>((std::sin((1 - rolloff) * pi * t) +
                                                 u * std::cos((1 + rolloff) * pi * t)) /
                                                (pi * t * (1 - u * u)));
        }
    }
    return all;
}

inline signal noisy(signal all, double power, unsigned seed = 1)
{
    std::mt19937 random(seed);
    std::normal_distribution<float> part(0, static_cast<float>(std::sqrt(power / 2)));
    for (auto& value : all)
        value += sample{ part(random), part(random) };
    return all;
}

inline signal turned(signal all, double phase, double step)
{
    for (std::size_t i = 0; i < all.size(); ++i)
        all[i] *= sample(std::polar(1.0, phase + step * static_cast<double>(i)));
    return all;
}

inline double error_db(samples_view got, samples_view sent)
{
    double sum = 0;
    for (std::size_t i = 0; i < got.size(); ++i)
        sum += std::norm(got[i] - sent[i]);
    return to_db(sum / static_cast<double>(got.size()));
}

} // namespace gr::datacast::testing
