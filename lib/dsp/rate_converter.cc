// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/rate_converter.h"

#include "dsp/fir.h"

#include <algorithm>

namespace gr::datacast::dsp {

rate_converter::rate_converter(double rate_in, double rate_out, double bandwidth)
    : d_step(rate_in / rate_out)
{
    if (rate_in == rate_out)
        return;
    // A sinc under Kaiser's window, with his estimates of length and shape for 65 dB.
    constexpr double shape = 6.2, taps_for_a_whole_band = 4, delays = 512;
    const auto band = std::min(rate_in, rate_out) / rate_in;
    const auto transition = std::max(band - bandwidth / rate_in, band / 20);
    d_length =
        8 * static_cast<std::size_t>(std::ceil(taps_for_a_whole_band / transition / 8));
    d_phases = static_cast<std::size_t>(std::ceil(delays * band));
    const auto half = static_cast<double>(d_length) / 2;
    const auto peak = std::cyl_bessel_i(0, shape);
    for (std::size_t phase = 0; phase <= d_phases; ++phase) {
        const auto middle =
            half - 1 + static_cast<double>(phase) / static_cast<double>(d_phases);
        for (std::size_t i = 0; i < d_length; ++i) {
            const auto time = std::abs(static_cast<double>(i) - middle) + 1e-9;
            const auto window = std::cyl_bessel_i(
                0, shape * std::sqrt(std::max(0.0, 1 - time * time / (half * half))));
            d_bank.insert(d_bank.end(), 2,
                          static_cast<float>(std::sin(pi * band * time) / (pi * time) *
                                             window / peak));
        }
    }
    d_samples.resize(d_length / 2 - 1);
}

std::size_t rate_converter::needed_for(std::size_t count) const
{
    const auto last = d_place + d_step * (static_cast<double>(count) - 1);
    const auto wanted = static_cast<std::size_t>(std::ceil(last)) + d_length;
    return wanted - std::min(wanted, d_samples.size());
}

std::size_t rate_converter::read(mutable_samples out)
{
    const auto room =
        static_cast<double>(d_samples.size()) - static_cast<double>(d_length) - d_place;
    if (room < 0)
        return 0;
    out = out.first(std::min(out.size(), static_cast<std::size_t>(room / d_step) + 1));
    if (d_bank.empty())
        std::copy_n(d_samples.begin(), out.size(), out.begin());
    else
        resample({ d_bank.data(), 2 * d_length, d_phases }, d_samples.data(), d_place,
                 d_step, out);
    d_place += d_step * static_cast<double>(out.size());
    const auto used = std::min(static_cast<std::size_t>(d_place), d_samples.size());
    d_samples.erase(d_samples.begin(), d_samples.begin() + used);
    d_place -= static_cast<double>(used);
    return out.size();
}

} // namespace gr::datacast::dsp
