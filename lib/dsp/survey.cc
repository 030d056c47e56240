// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/survey.h"

#include <algorithm>
#include <bit>

namespace gr::datacast::dsp {
namespace {

constexpr double ring = spectrum::bins;

/// Means over stretches of a spectrum, which has no ends.
class running_sum
{
public:
    template <typename Map>
    running_sum(const std::vector<double>& values, Map map) : d_sums(1)
    {
        for (std::size_t i = 0; i < 3 * values.size(); ++i)
            d_sums.push_back(d_sums.back() + map(values[i % values.size()]));
    }

    double mean(double from, double to) const
    {
        const auto first = std::lround(from + ring),
                   last = std::max(first + 1, std::lround(to + ring));
        return (d_sums[last] - d_sums[first]) / static_cast<double>(last - first);
    }

    /// The means just below and just above a band.
    std::pair<double, double> flanks(double centre, double width) const
    {
        const auto near = std::min(0.55 * width, 0.47 * ring),
                   far = std::min(0.68 * width, 0.5 * ring);
        return { mean(centre - far, centre - near), mean(centre + near, centre + far) };
    }

private:
    std::vector<double> d_sums;
};

struct bump {
    double centre, width, clarity;
};

/// Tries every width and place. A carrier is high all across, and low on both sides.
std::vector<bump> find_bumps(const running_sum& logs, double bin_deviation)
{
    std::vector<bump> bumps;
    for (double width = 8; width < 0.95 * ring; width *= 1.08) {
        const auto doubt = bin_deviation * std::sqrt(22 / width);
        for (double centre = 0; centre < ring; centre += std::max(1.0, width / 24)) {
            double top = logs.mean(centre - 0.13 * width, centre + 0.13 * width);
            for (const double side : { -0.39, 0.13 })
                top = std::min(top, logs.mean(centre + side * width,
                                              centre + (side + 0.26) * width));
            const auto [below, above] = logs.flanks(centre, width);
            if (const auto clarity = top - std::max(below, above) - 3 * doubt;
                clarity > 0.05)
                bumps.push_back({ centre, width, clarity });
        }
    }
    std::ranges::sort(bumps, std::greater(), &bump::clarity);
    return bumps;
}

} // namespace

void spectrum::add(samples_view samples)
{
    while (!samples.empty()) {
        const auto part = samples.first(std::min(samples.size(), bins - d_run.size()));
        samples = samples.subspan(part.size());
        extend(d_run, part);
        if (d_run.size() < bins)
            return;
        // Once there is a fair picture, a look now and then is enough.
        if (const auto power = mean_power(d_run);
            (++d_runs <= 64 || d_runs % 16 == 0) && power > 1e-36 && power < 1e30) {
            sample mean;
            for (const auto value : d_run)
                mean += value / static_cast<float>(bins);
            for (std::size_t i = 0; i < bins; ++i)
                d_transform.time()[i] =
                    (d_run[i] - mean) *
                    static_cast<float>(
                        (1 - std::cos(2 * pi * static_cast<double>(i) / bins)) /
                        std::sqrt(power));
            d_transform.forward();
            for (std::size_t i = 0; i < bins; ++i)
                d_power[i] += power_of(d_transform.bins()[i]);
            ++d_averaged;
        }
        d_run.clear();
    }
}

std::vector<spectrum::carrier> spectrum::carriers() const
{
    if (d_averaged == 0)
        return {};
    // What lies 40 dB under the mean is all the same to us.
    const running_sum powers(d_power, std::identity());
    const auto floor = 1e-4 * powers.mean(0, ring) + 1e-30;
    const running_sum logs(d_power,
                           [&](double power) { return std::log(power + floor); });

    std::vector<carrier> found;
    std::vector<bump> taken;
    for (const auto& one :
         find_bumps(logs, 1.3 / std::sqrt(static_cast<double>(d_averaged)))) {
        if (std::ranges::any_of(taken, [&](const bump& other) {
                return std::abs(std::log(one.width / other.width)) < 0.8 &&
                       std::abs(std::remainder(one.centre - other.centre, ring)) <
                           other.width / 2;
            }))
            continue;
        taken.push_back(one);
        // A raised cosine has the area of a box that is one symbol rate wide.
        const auto [below, above] = powers.flanks(one.centre, one.width);
        const auto base = std::min(below, above),
                   reach = std::min(0.6 * one.width, ring / 2);
        const auto height =
            powers.mean(one.centre - one.width / 5, one.centre + one.width / 5) - base;
        const auto lower = (powers.mean(one.centre - reach, one.centre) - base) * reach /
                           height,
                   upper = (powers.mean(one.centre, one.centre + reach) - base) * reach /
                           height;
        if (lower + upper > 0.4 * one.width && lower + upper < ring)
            found.push_back(
                { std::remainder((one.centre + (upper - lower) / 2 - 0.5) / ring, 1.0),
                  (lower + upper) / ring });
        if (found.size() == 4)
            break;
    }
    return found;
}

std::vector<double> symbol_rate_lines(samples_view samples, double width)
{
    const auto size = std::bit_ceil(samples.size());
    const auto power = mean_power(samples);
    if (size < 1024 || !(power > 1e-36))
        return {};
    fft transform(size);
    const auto time = transform.time(), lines = transform.bins();
    std::ranges::copy(samples, time.begin());
    scale(time, static_cast<float>(1 / std::sqrt(power) / static_cast<double>(size)));
    transform.forward();
    const auto count = static_cast<double>(size);
    for (std::size_t i = 0; i < size; ++i)
        if (std::abs(static_cast<double>(std::min(i, size - i)) / count / width - 0.5) >
            0.15)
            lines[i] = 0;
    transform.backward();
    for (auto& value : time)
        value = power_of(value);
    transform.forward();

    const auto strength = [&](std::size_t i) { return power_of(lines[i % size]); };
    std::vector<std::size_t> peaks;
    for (auto i = static_cast<std::size_t>(0.82 * width * count);
         i < static_cast<std::size_t>(std::min(1.18 * width, 0.97) * count); ++i)
        if (strength(i) > strength(i - 1) && strength(i) >= strength(i + 1))
            peaks.push_back(i);
    const auto kept = peaks.begin() + std::min<std::ptrdiff_t>(3, std::ssize(peaks));
    std::ranges::partial_sort(peaks, kept, std::greater(), strength);
    std::vector<double> rates;
    for (auto peak = peaks.begin(); peak != kept; ++peak)
        rates.push_back(static_cast<double>(*peak) / count);
    return rates;
}

} // namespace gr::datacast::dsp
