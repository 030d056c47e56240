// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mean_spectrum.h"

#include <algorithm>

namespace gr::datacast::dsp {
namespace {

/// With a full memory, one look in so many is taken: about a nanosecond for each sample.
constexpr std::size_t look_stride = 16;
/// Noise passes this many times its mean power once in 160,000 samples.
constexpr double impulse_over_mean = 12;

const std::vector<float>& survey_window()
{
    static const auto window = [] {
        std::vector<float> all(mean_spectrum::bins);
        for (std::size_t i = 0; i < all.size(); ++i) {
            const auto angle = 2 * pi * static_cast<double>(i) / mean_spectrum::bins;
            all[i] = static_cast<float>(0.35875 - 0.48829 * std::cos(angle) +
                                        0.14128 * std::cos(2 * angle) -
                                        0.01168 * std::cos(3 * angle));
        }
        return all;
    }();
    return window;
}

/// Sets to zero what is no number, and then impulses. Returns the power that is left.
double zero_outliers(mutable_samples run)
{
    // What lies below this can be summed without overflow.
    auto limit = 1e30F;
    // The strongest impulses hide the next, so it may take a few rounds.
    for (int round = 0;; ++round) {
        bool changed = round == 0;
        for (auto& value : run) {
            if (!(power_of(value) <= limit)) {
                value = 0;
                changed = true;
            }
        }
        const auto power = mean_power(run);
        if (!changed || round == 3)
            return power;
        limit = static_cast<float>(impulse_over_mean * power);
    }
}

} // namespace

void mean_spectrum::add(samples_view samples)
{
    while (!samples.empty()) {
        const auto part = samples.first(std::min(samples.size(), bins - d_run.size()));
        samples = samples.subspan(part.size());
        extend(d_run, part);
        if (d_run.size() < bins)
            return;
        if (++d_chances % look_stride == 0 || d_looks < d_memory)
            look();
        // The window all but ignores half of a run, so runs overlap.
        d_run.erase(d_run.begin(), d_run.begin() + bins / 2);
    }
}

void mean_spectrum::clear()
{
    std::ranges::fill(d_power, 0);
    d_chances = d_looks = 0;
}

void mean_spectrum::look()
{
    const auto time = d_transform.time();
    std::ranges::copy(d_run, time.begin());
    // DC may be far stronger than a line that the window can hold in.
    std::complex<double> sum;
    for (const auto value : time)
        if (power_of(value) < 1e30F)
            sum += value;
    const sample mean(sum / static_cast<double>(bins));
    for (auto& value : time)
        value -= mean;
    const auto power = zero_outliers(time);
    if (!(power > 1e-36))
        return;

    const auto gain = static_cast<float>(1 / std::sqrt(power));
    const auto& window = survey_window();
    for (std::size_t i = 0; i < bins; ++i)
        time[i] *= gain * window[i];
    d_transform.forward();
    const auto kept = ++d_looks > d_memory ? 1 - 1 / static_cast<double>(d_memory) : 1;
    const auto lines = d_transform.bins();
    for (std::size_t i = 0; i < bins; ++i)
        d_power[i] = kept * d_power[i] + power_of(lines[i]);
}

} // namespace gr::datacast::dsp
