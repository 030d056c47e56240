// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/rate_finder.h"

#include <algorithm>

namespace gr::datacast::s2 {
namespace {

/// Other carriers wait for at most so many samples, which they must keep: 32 MB for a
/// wide one. That is two of the longest frames at 60 samples a symbol.
constexpr std::size_t middle_patience = 1 << 22;
/// In widths from a carrier's centre: one, and what a surveyed width may lack.
constexpr double farthest_aim = 1.1;

} // namespace

carrier_list carriers_aimed_at(const carrier_list& all, double frequency)
{
    carrier_list covering, near;
    for (const auto& one : all)
        if (one.distance_to(frequency) <= farthest_aim * one.width)
            (one.covers(frequency) ? covering : near).push_back(one);
    if (!covering.empty() || near.empty())
        return covering;
    return { std::ranges::min(near, {}, [&](const surveyed_carrier& one) {
        return one.distance_to(frequency) - one.width / 2;
    }) };
}

std::optional<rate_finder::finding> rate_finder::push(samples_view samples, bool last)
{
    d_search.push(samples, last, [&](const carrier_list& all) {
        return d_aim == 0 ? all : carriers_aimed_at(all, d_aim);
    });
    const auto is_in_the_middle = [](const surveyed_carrier& one) {
        return one.covers(0);
    };
    if (d_aim == 0) {
        if (auto found = d_search.next(is_in_the_middle))
            return found;
        if (d_search.is_trying(is_in_the_middle) &&
            (d_waited += samples.size()) < middle_patience)
            return std::nullopt;
    }
    return d_search.next([](const surveyed_carrier&) { return true; });
}

} // namespace gr::datacast::s2
