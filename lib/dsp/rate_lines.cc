// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/rate_lines.h"

#include "dsp/fft.h"

#include <algorithm>
#include <bit>

namespace gr::datacast::dsp {
namespace {

/// In widths: the widest roll-off reaches about so far to each side of an edge.
constexpr double beating_reach = 0.15;
/// An echo's ripple can put a surveyed width off by this share.
constexpr double width_tolerance = 0.25;
/// No receiver takes fewer than 1.05 samples for a symbol.
constexpr double highest_line = 0.95;
/// A mean of this many bins is good to a fifth, so chance does not double it.
constexpr std::size_t weighed_bins = 32;
constexpr std::ptrdiff_t lines_tried = 3;

/// Keeps the carrier's edges. What is stronger there than the carrier is a neighbour or a
/// spur, and counts the less the stronger it is.
void keep_carrier_edges(mutable_samples bins, double width)
{
    const auto count = static_cast<double>(bins.size());
    const auto widths_out = [&](std::size_t first) {
        const auto middle = static_cast<double>(first) + weighed_bins / 2.0;
        return std::min(middle, count - middle) / count / width;
    };
    std::vector<double> inside;
    for (std::size_t i = 0; i < bins.size(); i += weighed_bins)
        if (widths_out(i) < 0.5)
            inside.push_back(mean_power(bins.subspan(i, weighed_bins)));
    std::ranges::sort(inside);
    const auto most = inside.empty() ? 0 : 2 * inside[inside.size() / 2];
    for (std::size_t i = 0; i < bins.size(); i += weighed_bins) {
        const auto part = bins.subspan(i, weighed_bins);
        if (std::abs(widths_out(i) - 0.5) > beating_reach)
            std::ranges::fill(part, 0);
        else if (const auto power = mean_power(part); power > most)
            scale(part, static_cast<float>(most / 2 / power));
    }
}

} // namespace

std::vector<double> symbol_rate_lines(samples_view samples, double width)
{
    const auto size = std::bit_ceil(samples.size());
    const auto count = static_cast<double>(size), power = mean_power(samples);
    if (size < 1024 || !(power > 1e-36))
        return {};
    fft transform(size);
    const auto time = transform.time(), lines = transform.bins();
    std::ranges::copy(samples, time.begin());
    scale(time, static_cast<float>(1 / std::sqrt(power) / count));
    transform.forward();
    keep_carrier_edges(lines, width);
    transform.backward();
    for (auto& value : time)
        value = power_of(value);
    transform.forward();

    const auto strength = [&](std::size_t i) { return power_of(lines[i % size]); };
    const auto highest = std::min((1 + width_tolerance) * width, highest_line);
    std::vector<std::size_t> peaks;
    for (auto i = static_cast<std::size_t>((1 - width_tolerance) * width * count);
         i < static_cast<std::size_t>(highest * count); ++i)
        if (strength(i) > strength(i - 1) && strength(i) >= strength(i + 1))
            peaks.push_back(i);
    const auto kept = peaks.begin() + std::min(lines_tried, std::ssize(peaks));
    std::ranges::partial_sort(peaks, kept, std::greater(), strength);
    std::vector<double> rates;
    for (auto peak = peaks.begin(); peak != kept; ++peak)
        rates.push_back(static_cast<double>(*peak) / count);
    return rates;
}

} // namespace gr::datacast::dsp
