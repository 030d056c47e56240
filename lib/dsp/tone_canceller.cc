// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tone_canceller.h"

#include <algorithm>

namespace gr::datacast::dsp {
namespace {

constexpr std::size_t most_spurs = 8;
/// A bin is then 0.4 radians a block wide, and a tone is found to a tenth of that.
constexpr std::size_t blocks_in_look = 16;
/// The window's tapering ends leave it about half as long.
constexpr double blocks_in_window = blocks_in_look / 2.0;
/// In bins. A peak this near to a spur is that spur, which may have drifted meanwhile. DC
/// stays where it is.
constexpr double same_spur_bins = 1.5, same_dc_bins = 0.5;
/// In bins. One tone follows two that are this near at a price of -23 dB.
constexpr double merged_bins = 0.4;
/// In bins. One block does not tell tones apart that are nearer than this.
constexpr double entangled_bins = 1.5 * blocks_in_look;
/// Against the carrier's density over the whole band; -27 dBc at two samples a symbol. A
/// periodic carrier has lines of its own below that.
constexpr double least_notable_dc = 1e-3;

/// A spur that is 14 dB below its mirror may be no more than its IQ image.
constexpr double least_mirror_ratio = 0.04;

} // namespace

tone_canceller::tone_canceller(std::size_t block, double dc_frequency)
    : d_block(block), d_finder(blocks_in_look * block), d_tones{ { block, dc_frequency } }
{
}

void tone_canceller::cancel(mutable_samples block)
{
    // The finder sees the tones that are being taken out too. Otherwise DC would hide a
    // spur beside it, by following it at a high price.
    const auto whole = block.size() == d_block, looked = whole && d_finder.add(block);
    // All predictions first, so that no tone leaks into the measurement of another.
    for (auto& one : d_tones)
        one.subtract_prediction(block);
    if (!whole)
        return;
    double power = 0;
    for (auto& one : d_tones)
        power = one.subtract_rest(block);
    d_finder.watch(power);
    for (auto& spur : std::span(d_tones).subspan(1))
        spur.follow_frequency();
    // From the newest, so that of two tones which have met, the older stays.
    for (auto one = d_tones.end(); one != d_tones.begin();) {
        const auto bins = bins_to_nearest(*--one);
        if (one != d_tones.begin() && (one->is_gone() || bins < merged_bins))
            one = d_tones.erase(one);
        else
            one->keep_clear_of(bins * d_finder.bin_width());
    }
    if (looked)
        for (const auto frequency : d_finder.frequencies())
            adopt(frequency);
}

double tone_canceller::bins_between(double a, double b) const
{
    const auto turns = (a - b) * (0.5 / pi);
    return std::abs(turns - std::rint(turns)) *
           static_cast<double>(blocks_in_look * d_block);
}

double tone_canceller::bins_to_nearest(const tone& one) const
{
    auto least = std::numeric_limits<double>::infinity();
    for (const auto& other : d_tones)
        if (&other != &one)
            least = std::min(least, bins_between(one.frequency(), other.frequency()));
    return least;
}

void tone_canceller::adopt(double frequency)
{
    const auto is_known = [&](const tone& one) {
        return bins_between(one.frequency(), frequency) <
               (&one == d_tones.data() ? same_dc_bins : same_spur_bins);
    };
    if (d_tones.size() > most_spurs || std::ranges::any_of(d_tones, is_known))
        return;
    const auto amplitude = d_finder.amplitude(frequency);
    // A neighbour may have been following the new tone, and must let go of it.
    for (auto& one : d_tones)
        if (const auto bins = bins_between(one.frequency(), frequency);
            bins < entangled_bins)
            one.restart(bins < same_spur_bins ? 0 : d_finder.amplitude(one.frequency()),
                        blocks_in_window, d_finder.floor_power());
    d_tones.emplace_back(d_block, frequency)
        .restart(amplitude, blocks_in_window, d_finder.floor_power());
}

double tone_canceller::dc_power() const
{
    const auto power = d_tones.front().power();
    return power > least_notable_dc * d_finder.floor_power() ? power : 0;
}

double tone_canceller::mirrored_product() const
{
    const auto spurs = std::span(d_tones).subspan(1);
    double sum = 0;
    for (const auto& one : spurs)
        for (const auto& other : spurs)
            if (bins_between(one.frequency() + other.frequency(),
                             2 * d_tones.front().frequency()) < same_dc_bins) {
                const auto a = one.power(), b = other.power();
                sum += std::min(a, b) > least_mirror_ratio * std::max(a, b)
                           ? std::sqrt(a * b)
                           : 0;
            }
    return sum;
}

std::vector<tone_canceller::spur> tone_canceller::spurs() const
{
    std::vector<spur> all;
    for (const auto& one : std::span(d_tones).subspan(1))
        if (one.power() > 0)
            all.push_back({ std::remainder(one.frequency(), 2 * pi), one.power() });
    std::ranges::sort(all, std::greater(), &spur::power);
    return all;
}

} // namespace gr::datacast::dsp
