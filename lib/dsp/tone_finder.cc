// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tone_finder.h"

#include <volk/volk.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::datacast::dsp {
namespace {

/// This many looks are averaged, and the first of them follow each other without a gap.
constexpr std::size_t averaged_looks = 8;
/// After each later one, this many are left out.
constexpr std::size_t skipped_looks = 15;
/// The bins on each side that give the floor, and those between, which a tone itself
/// fills.
constexpr std::size_t floor_bins = 64, tone_bins = 3;
/// The cube root of a bin's power is nearly normal, and this far out once in 10^9 times.
constexpr float tone_deviations = 6;
/// Against the carrier's density. In a look of 2,048 symbols, that is a tone of -27 dBc.
constexpr float least_tone_height = 3;
/// Against the mean of the bins around. It only saves the time for two medians.
constexpr float tone_candidate_height = 3;
/// Against the mean over all bins. What is lower is leakage and rounding.
constexpr double lowest_tone_floor = 1e-9;

struct bin_quantiles {
    /// The second lies one deviation above the first.
    float median, upper;
};

bin_quantiles quantiles_from(const std::vector<float>& bins, std::size_t first)
{
    std::array<float, floor_bins> some;
    for (auto& value : some) {
        first -= first >= bins.size() ? bins.size() : 0;
        value = bins[first++];
    }
    const auto median = some.begin() + floor_bins / 2,
               upper = some.begin() + floor_bins * 84 / 100;
    std::ranges::nth_element(some, median);
    std::nth_element(median + 1, upper, some.end());
    return { *median, *upper };
}

float sum_of_bins(const float* first, std::size_t count)
{
    float sum = 0;
    volk_32f_accumulator_s32f(&sum, first, count);
    return sum;
}

} // namespace

tone_finder::tone_finder(std::size_t size)
    : d_fft(size), d_window(size), d_latest(size), d_average(size)
{
    // Hann's, scaled so that a bin holds a tone's amplitude.
    for (std::size_t i = 0; i < size; ++i)
        d_window[i] =
            static_cast<float>((1 - std::cos(bin_width() * static_cast<double>(i))) /
                               static_cast<double>(size));
}

bool tone_finder::add(samples_view block)
{
    if (d_to_skip > 0) {
        d_to_skip -= block.size();
        return false;
    }
    volk_32fc_32f_multiply_32fc(&d_fft.time()[d_filled], block.data(),
                                &d_window[d_filled], block.size());
    if ((d_filled += block.size()) < d_fft.size())
        return false;
    d_filled = 0;
    look();
    if (d_looks >= averaged_looks)
        d_to_skip = skipped_looks * d_fft.size();
    return true;
}

void tone_finder::look()
{
    const auto size = d_fft.size();
    d_frequencies.clear();
    d_fft.forward();
    volk_32fc_magnitude_squared_32f(d_latest.data(), d_fft.bins().data(), size);
    d_floor = std::max<double>(
        std::midpoint(quantiles_from(d_latest, tone_bins).median,
                      quantiles_from(d_latest, size - tone_bins - floor_bins).median) /
            std::numbers::ln2,
        lowest_tone_floor * sum_of_bins(d_latest.data(), size) /
            static_cast<double>(size));
    if (d_floor < std::numeric_limits<float>::min())
        return;
    // Each look against its own floor, so that none outweighs the others.
    const auto weight = 1 / static_cast<float>(std::min(++d_looks, averaged_looks)),
               unit = static_cast<float>(1 / d_floor);
    d_peaks.clear();
    for (std::size_t first = 0; first < size; first += floor_bins) {
        std::array<float, floor_bins> latest, average;
        std::copy_n(&d_latest[first], floor_bins, latest.begin());
        std::copy_n(&d_average[first], floor_bins, average.begin());
        for (std::size_t i = 0; i < floor_bins; ++i) {
            latest[i] *= unit;
            average[i] += weight * (latest[i] - average[i]);
        }
        std::ranges::copy(latest, &d_latest[first]);
        std::ranges::copy(average, &d_average[first]);
        const auto least =
            std::max(least_tone_height, tone_candidate_height / floor_bins *
                                            sum_of_bins(average.data(), floor_bins));
        for (std::size_t i = 0; i < floor_bins; ++i)
            if (average[i] > least)
                d_peaks.push_back(first + i);
    }
    std::erase_if(d_peaks, [&](std::size_t bin) { return !stands_out(bin); });
    std::ranges::sort(d_peaks, std::greater(), [&](auto bin) { return d_average[bin]; });
    for (const auto bin : d_peaks)
        d_frequencies.push_back(frequency_at(bin));
}

bool tone_finder::stands_out(std::size_t bin)
{
    const auto size = d_average.size();
    for (std::size_t away = 1; away < tone_bins; ++away)
        if (d_average[(bin + away) % size] > d_average[bin] ||
            d_average[(bin + size - away) % size] >= d_average[bin])
            return false;
    // The average alone would show a tone that has gone or moved on.
    const auto height = std::cbrt(std::min(d_average[bin], d_latest[bin]));
    const auto least_scatter =
        1 / (3 * std::sqrt(static_cast<float>(std::min(d_looks, averaged_looks))));
    // Both sides, or a carrier's edge would do. The scatter is measured, because that of
    // a periodic signal does not average out.
    return std::ranges::all_of(
        std::array{ bin + tone_bins + 1, bin + size - tone_bins - floor_bins },
        [&](std::size_t first) {
            const auto [median, upper] = quantiles_from(d_average, first % size);
            const auto middle = std::cbrt(median);
            return height > middle + tone_deviations * std::max(std::cbrt(upper) - middle,
                                                                least_scatter * middle);
        });
}

double tone_finder::frequency_at(std::size_t bin) const
{
    const auto size = d_average.size();
    const double below = std::sqrt(d_average[(bin + size - 1) % size]),
                 at = std::sqrt(d_average[bin]),
                 above = std::sqrt(d_average[(bin + 1) % size]);
    // Exact for one tone under Hann's window.
    const auto offset = 2 * (above - below) / (below + 2 * at + above);
    return std::remainder((static_cast<double>(bin) + offset) * bin_width(), 2 * pi);
}

std::complex<double> tone_finder::amplitude(double frequency)
{
    d_turned.resize(d_fft.size());
    rotate(d_fft.time(), d_turned.data(), frequency * static_cast<double>(d_fft.size()),
           -frequency);
    return std::reduce(d_turned.begin(), d_turned.end());
}

double tone_finder::floor_power() const
{
    // The window is 1.5 bins wide to noise.
    return d_floor * static_cast<double>(d_fft.size()) / 1.5;
}

} // namespace gr::datacast::dsp
