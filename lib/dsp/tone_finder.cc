// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tone_finder.h"

#include <volk/volk.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

namespace gr::datacast::dsp {
namespace {

/// This many looks are averaged, and the first of them follow each other without a gap.
constexpr std::size_t averaged_looks = 8;
/// After each later one, this many are left out; or only so many, if the power rises.
constexpr std::size_t skipped_looks = 15, least_skipped_looks = 3;
/// Chance moves the power of 2,048 symbols by 3 % from one such stretch to the next.
constexpr double notable_rise = 1.1;
/// The bins on each side that give the floor, and those between, which a tone itself
/// fills.
constexpr std::size_t floor_bins = 64, tone_bins = 3;
/// The cube root of a bin's power is nearly normal, and this far out once in 10^9 times.
constexpr float tone_deviations = 6;
/// The median distance of two normal values, in deviations.
constexpr float median_difference = 0.954F;
/// Against the carrier's density. In a look of 2,048 symbols, that is a tone of -27 dBc.
constexpr float least_tone_height = 3;
/// Against the mean over all bins. What is lower is leakage and rounding.
constexpr double lowest_tone_floor = 1e-9;

/// The median of `floor_bins` values of a function of the bin.
template <typename Function>
float median_over_bins(std::size_t first, Function value_at)
{
    std::array<float, floor_bins> some;
    for (auto& value : some)
        value = value_at(first++);
    const auto median = some.begin() + floor_bins / 2;
    std::ranges::nth_element(some, median);
    return *median;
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
    if (d_to_skip == 0)
        volk_32fc_32f_multiply_32fc(&d_fft.time()[d_filled], block.data(),
                                    &d_window[d_filled], block.size());
    if ((d_filled += block.size()) < d_fft.size())
        return false;
    d_filled = 0;
    if (d_to_skip > 0) {
        --d_to_skip;
        return false;
    }
    look();
    d_has_risen = false;
    d_to_skip = d_looks < averaged_looks ? 0 : skipped_looks;
    return true;
}

void tone_finder::watch(double power)
{
    d_watched += power;
    if (d_filled > 0)
        return;
    d_has_risen |= d_watched > notable_rise * d_last_watched;
    d_last_watched = std::exchange(d_watched, 0);
    if (d_has_risen && d_to_skip + least_skipped_looks <= skipped_looks)
        d_to_skip = 0;
}

void tone_finder::look()
{
    const auto size = d_fft.size();
    d_frequencies.clear();
    d_fft.forward();
    volk_32fc_magnitude_squared_32f(d_latest.data(), d_fft.bins().data(), size);
    const auto middle = median_over_bins(0, [&](std::size_t i) {
        // Every other bin, since neighbours say much the same.
        return d_latest[wrapped(size - floor_bins + 2 * i)];
    });
    d_floor = std::max(middle / std::numbers::ln2,
                       lowest_tone_floor * sum_of_bins(d_latest.data(), size) /
                           static_cast<double>(size));
    if (d_floor < std::numeric_limits<float>::min())
        return;
    // Each look against its own floor, so that none outweighs the others.
    const auto weight = 1 / static_cast<float>(std::min(++d_looks, averaged_looks)),
               unit = static_cast<float>(1 / d_floor);
    // Only to save the time for medians. The floor under it is rough, hence the margin.
    const auto candidate_height =
        0.75F * std::pow(1 + tone_deviations * least_scatter(), 3.0F);
    d_peaks.clear();
    for (std::size_t first = 0; first < size; first += floor_bins) {
        std::array<float, floor_bins> latest, average;
        std::copy_n(&d_latest[first], floor_bins, latest.begin());
        std::copy_n(&d_average[first], floor_bins, average.begin());
        for (std::size_t i = 0; i < floor_bins; ++i) {
            latest[i] *= unit;
            average[i] += weight * (latest[i] - average[i]);
        }
        std::copy_n(latest.begin(), floor_bins, &d_latest[first]);
        std::copy_n(average.begin(), floor_bins, &d_average[first]);
        // A strong tone spoils at most two quarters.
        constexpr auto quarter = floor_bins / 4;
        std::array<float, 4> quarters{};
        for (std::size_t i = 0; i < quarter; ++i)
            for (std::size_t which = 0; which < quarters.size(); ++which)
                quarters[which] += average[which * quarter + i];
        std::ranges::sort(quarters);
        const auto least =
            std::max(least_tone_height, candidate_height * quarters[1] / quarter);
        for (std::size_t i = 0; i < floor_bins; ++i)
            if (average[i] > least)
                d_peaks.push_back(first + i);
    }
    std::erase_if(d_peaks, [&](std::size_t bin) { return !stands_out(bin); });
    std::ranges::sort(d_peaks, std::greater(), [&](auto bin) { return d_average[bin]; });
    for (const auto bin : d_peaks)
        d_frequencies.push_back(frequency_at(bin));
}

std::size_t tone_finder::wrapped(std::size_t bin) const
{
    while (bin >= d_average.size())
        bin -= d_average.size();
    return bin;
}

/// That of the cube root of a bin, against its mean, if the signal is random.
float tone_finder::least_scatter() const
{
    return 1 / (3 * std::sqrt(static_cast<float>(std::min(d_looks, averaged_looks))));
}

bool tone_finder::stands_out(std::size_t bin) const
{
    const auto size = d_average.size();
    const auto average = [&](std::size_t at) { return d_average[wrapped(at)]; };
    // The average alone would show a tone that has gone or moved on.
    const auto height = std::min(d_average[bin], d_latest[bin]);
    if (height < least_tone_height || average(bin + 1) > average(bin) ||
        average(bin + size - 1) >= average(bin))
        return false;
    const auto is_top = [&](std::size_t at) {
        return d_latest[wrapped(at)] >=
               std::max(d_latest[wrapped(at + 1)], d_latest[wrapped(at + size - 1)]);
    };
    if (!is_top(bin) && !is_top(bin + 1) && !is_top(bin + size - 1))
        return false;
    const auto stands_above = [&](std::size_t first) {
        // A periodic signal's scatter does not average out, so it is measured. Ratios of
        // near bins show it, and are blind to an edge or to another tone.
        const auto ratio = median_over_bins(first, [&](std::size_t at) {
            const auto one = average(at), other = average(at + tone_bins);
            return std::max(one, other) /
                   std::max(std::min(one, other), std::numeric_limits<float>::min());
        });
        const auto scatter =
            std::max(std::log(ratio) / (3 * median_difference), least_scatter());
        return std::cbrt(height / median_over_bins(first, average)) >
               1 + tone_deviations * scatter;
    };
    // On both sides, or a carrier's edge would do.
    return stands_above(bin + tone_bins) &&
           stands_above(bin + size - 2 * tone_bins - floor_bins);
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
