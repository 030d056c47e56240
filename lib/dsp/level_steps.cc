// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/level_steps.h"

#include <algorithm>
#include <numeric>

namespace gr::datacast::dsp {
namespace {

/// Steps are first looked for between cells of this size, and then placed exactly.
constexpr std::size_t level_cell = 32;
constexpr std::size_t most_level_steps = 24;
/// A stretch stands out if its mean is off by 6.5 standard deviations.
constexpr double least_step_evidence = 6.5 * 6.5;
/// Steadier powers than this would make steps of no consequence stand out.
constexpr double least_power_variance = 0.2;

class step_finder
{
public:
    explicit step_finder(std::span<const float> powers) : d_powers(powers), d_sums(1)
    {
        double variances = 0;
        for (std::size_t at = 0; at + level_cell <= powers.size(); at += level_cell) {
            // Several sums at once, which the compiler turns into vector instructions.
            constexpr std::size_t ways = 4;
            float sums[ways]{}, squares[ways]{};
            for (std::size_t i = 0; i < level_cell; i += ways) {
                for (std::size_t way = 0; way < ways; ++way) {
                    sums[way] += powers[at + i + way];
                    squares[way] += powers[at + i + way] * powers[at + i + way];
                }
            }
            const auto sum = sums[0] + sums[1] + sums[2] + sums[3];
            d_sums.push_back(d_sums.back() + sum);
            if (sum > 1e-10F)
                variances += level_cell *
                                 (squares[0] + squares[1] + squares[2] + squares[3]) /
                                 (sum * sum) -
                             1;
        }
        d_variance = std::max(variances / static_cast<double>(d_sums.size()),
                              least_power_variance);
    }

    void split(std::size_t from, std::size_t to, std::vector<std::size_t>& ends) const
    {
        const auto first = (from + level_cell - 1) / level_cell, last = to / level_cell;
        const auto odd = first < last && ends.size() < most_level_steps
                             ? oddest(first, last)
                             : stretch{};
        auto start = from, end = to;
        if (odd.evidence > least_step_evidence) {
            const auto inside = mean(odd.from, odd.to),
                       outside = (sum(first, last) - sum(odd.from, odd.to)) /
                                 static_cast<double>(level_cell *
                                                     (last - first - odd.to + odd.from));
            const auto middle = level_cell * (odd.from + odd.to) / 2;
            if (odd.from > first)
                start = step_between(from, middle, outside, inside);
            if (odd.to < last)
                end = step_between(middle, to, inside, outside);
        }
        if (start == from && end == to)
            return ends.push_back(to);
        for (const auto& [part_from, part_to] :
             { std::pair(from, start), { start, end }, { end, to } })
            if (part_from < part_to)
                split(part_from, part_to, ends);
    }

private:
    struct stretch {
        std::size_t from = 0, to = 0;
        double evidence = 0;
    };

    double sum(std::size_t from, std::size_t to) const
    {
        return d_sums[to] - d_sums[from];
    }
    double mean(std::size_t from, std::size_t to) const
    {
        return sum(from, to) / static_cast<double>(level_cell * (to - from));
    }

    /// The cells that differ most from the rest, among those at each end, and those of
    /// each power of two in length.
    stretch oddest(std::size_t first, std::size_t last) const
    {
        const auto cells = static_cast<double>(last - first), total = sum(first, last);
        const auto unit = level_cell * cells / d_variance;
        stretch best;
        const auto judge = [&](std::size_t from, std::size_t to) {
            const auto length = static_cast<double>(to - from) / cells,
                       energy = sum(from, to) / total;
            // The quick test is too keen on peaks, and half as keen on holes.
            if (2 * unit * (energy - length) * (energy - length) <
                least_step_evidence * length * (1 - length))
                return;
            const auto evidence =
                -2 * unit *
                (length * std::log(energy / length + 1e-6) +
                 (1 - length) * std::log((1 - energy) / (1 - length) + 1e-6));
            if (evidence > best.evidence)
                best = { from, to, evidence };
        };
        for (auto cut = first + 1; cut < last && total > 0; ++cut)
            judge(first, cut);
        for (std::size_t size = 1; 2 * size <= last - first && total > 0; size *= 2)
            for (auto from = first; from + size <= last; from += (size + 1) / 2)
                judge(from, from + size);
        return best;
    }

    /// The likeliest place for a step from one mean to the other.
    std::size_t
    step_between(std::size_t from, std::size_t to, double before, double after) const
    {
        const auto floor = 1e-6 * (before + after);
        const auto slope = 1 / (after + floor) - 1 / (before + floor),
                   offset = std::log((after + floor) / (before + floor));
        double likelihood = 0, best = 0;
        auto place = from;
        for (auto i = from; i < to; ++i) {
            likelihood += slope * d_powers[i] + offset;
            if (likelihood > best) {
                best = likelihood;
                place = i + 1;
            }
        }
        return place;
    }

    std::span<const float> d_powers;
    /// Of the cells before each.
    std::vector<double> d_sums;
    /// Of one power, against the square of its mean.
    double d_variance;
};

} // namespace

std::vector<std::size_t> find_level_steps(std::span<const float> powers)
{
    std::vector<std::size_t> ends;
    step_finder(powers).split(0, powers.size(), ends);
    return ends;
}

} // namespace gr::datacast::dsp
