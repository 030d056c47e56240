// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band_profile.h"

#include <algorithm>
#include <numeric>
#include <queue>
#include <utility>

namespace gr::datacast::dsp {
namespace {

using bin_values = std::vector<double>;
constexpr int profile_bins = mean_spectrum::bins;

/// A sender's own side lobes and images lie some 40 dB below it, and are no carriers.
constexpr double profile_depth = 1e-4;
/// The log-likelihood ratio that sets two terraces apart. It is that of 5.7 deviations,
/// which noise reaches at some place and width in about one band of a thousand.
constexpr double least_terrace_evidence = 16;
/// A bin this many deviations above its surroundings is part of a line.
constexpr double line_deviations = 3;

int on_ring(int bin) { return (bin + profile_bins) % profile_bins; }

/// The median of the values within `reach` of each.
bin_values running_median(const bin_values& values, int reach)
{
    bin_values sorted, medians;
    for (int i = -reach; i <= reach; ++i)
        sorted.push_back(values[on_ring(i)]);
    std::ranges::sort(sorted);
    for (int i = 0; i < profile_bins; ++i) {
        medians.push_back(sorted[reach]);
        sorted.erase(std::ranges::lower_bound(sorted, values[on_ring(i - reach)]));
        const auto next = values[on_ring(i + reach + 1)];
        sorted.insert(std::ranges::lower_bound(sorted, next), next);
    }
    return medians;
}

/// The variance of each bin over the square of its mean. It is measured, since a carrier
/// that started late, or that repeats one frame, is rougher than the looks would make it.
bin_values roughness_of(const bin_values& power, std::size_t looks)
{
    // The median square of the difference of two normal values, in their variance.
    constexpr double median_square = 0.91;
    // Wide enough that a line, or both edges of a narrow carrier, stay a minority.
    constexpr int reach = 12 * mean_spectrum::line_reach;
    bin_values steps;
    for (int i = 0; i < profile_bins; ++i) {
        const auto step =
            std::log(power[on_ring(i + mean_spectrum::line_reach)] / power[i]);
        steps.push_back(step * step / median_square);
    }
    auto variances = running_median(steps, reach);
    for (auto& variance : variances)
        variance = std::clamp(variance, 1 / static_cast<double>(looks), 1.0);
    return variances;
}

void level_lines(bin_values& power, const bin_values& variances)
{
    // A line fills less than half of this median, which leaves an edge as it is.
    const auto around = running_median(power, 2 * mean_spectrum::line_reach + 1);
    for (int i = 0; i < profile_bins; ++i)
        if (power[i] > around[i] * (1 + line_deviations * std::sqrt(variances[i])))
            power[i] = around[i];
    // Taking out DC has left a hole.
    for (int i = -2; i <= 2; ++i)
        power[on_ring(i)] = std::max(power[on_ring(i)], around[on_ring(i)]);
}

/// Starts from single bins, and always joins the two neighbours that are most alike.
std::vector<band_profile::terrace> cut_terraces(const bin_values& power,
                                                const bin_values& variances)
{
    struct stretch {
        double count, power, variance;
        int before, after;
        /// The evidence for a step to the one after it.
        double step;
    };
    std::vector<stretch> all;
    for (int i = 0; i < profile_bins; ++i)
        all.push_back({ 1, power[i], variances[i], on_ring(i - 1), on_ring(i + 1) });

    using entry = std::pair<double, int>;
    std::priority_queue<entry, std::vector<entry>, std::greater<>> steps;
    const auto weigh = [&](int index) {
        auto &a = all[index], &b = all[a.after];
        const auto both = (a.power + b.power) / (a.count + b.count);
        // The shorter one has the less certain mean.
        const auto variance =
            (a.variance / a.count * b.count + b.variance / b.count * a.count) /
            (a.count + b.count);
        a.step = (a.count * std::log(both * a.count / a.power) +
                  b.count * std::log(both * b.count / b.power)) /
                 (variance * mean_spectrum::bins_alike);
        steps.emplace(a.step, index);
    };
    for (int i = 0; i < profile_bins; ++i)
        weigh(i);
    while (!steps.empty() && steps.top().first < least_terrace_evidence) {
        const auto [step, index] = steps.top();
        steps.pop();
        auto &a = all[index], &b = all[a.after];
        if (a.count == 0 || a.step != step || &a == &b)
            continue;
        a.count += std::exchange(b.count, 0);
        a.power += b.power;
        a.variance += b.variance;
        a.after = b.after;
        all[a.after].before = index;
        weigh(index);
        weigh(a.before);
    }

    std::vector<band_profile::terrace> terraces;
    for (double from = 0; const auto& one : all) {
        if (one.count > 0)
            terraces.push_back({ from, from + one.count, one.power / one.count });
        ++from;
    }
    return terraces;
}

bin_values sums_up_to_each(const bin_values& values)
{
    bin_values sums(values.size() + 1);
    std::partial_sum(values.begin(), values.end(), sums.begin() + 1);
    return sums;
}

} // namespace

band_profile::band_profile(const mean_spectrum& spectrum)
{
    auto power = spectrum.power();
    for (auto& value : power)
        value += 1e-30;
    auto variances = roughness_of(power, spectrum.averaged());
    level_lines(power, variances);
    const auto least = profile_depth * std::ranges::max(power);
    for (auto& value : power)
        value = std::max(value, least);

    d_terraces = cut_terraces(power, variances);
    std::rotate(d_terraces.begin(),
                std::ranges::min_element(d_terraces, {}, &terrace::level),
                d_terraces.end());
    const auto lowest = d_terraces.front();
    d_origin = std::floor(lowest.middle());
    d_terraces.front().from = d_origin;
    d_terraces.push_back({ lowest.from, d_origin, lowest.level });
    for (double place = 0; auto& one : d_terraces) {
        one = { place, place + one.to - one.from, one.level };
        place = one.to;
    }
    for (auto* values : { &power, &variances })
        std::rotate(values->begin(),
                    values->begin() + on_ring(static_cast<int>(d_origin)), values->end());
    d_power_sums = sums_up_to_each(power);
    d_variance_sums = sums_up_to_each(variances);
}

double band_profile::mean_of(const bin_values& sums, double from, double to) const
{
    const auto sum_to = [&](double place) {
        const auto turns = std::floor(place / size), rest = place - turns * size;
        const auto bin = std::min(static_cast<int>(rest), profile_bins - 1);
        return turns * sums.back() + std::lerp(sums[bin], sums[bin + 1], rest - bin);
    };
    const auto middle = (from + to) / 2, half = std::max(std::abs(to - from), 1.0) / 2;
    return (sum_to(middle + half) - sum_to(middle - half)) / (2 * half);
}

double band_profile::doubt(double from, double to) const
{
    const auto count = std::max(std::abs(to - from) / mean_spectrum::bins_alike, 1.0);
    return mean(from, to) * std::sqrt(mean_of(d_variance_sums, from, to) / count);
}

double band_profile::frequency_at(double place) const
{
    return std::remainder((d_origin + place - 0.5) / size, 1.0);
}

} // namespace gr::datacast::dsp
