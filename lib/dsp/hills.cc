// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/hills.h"

#include <algorithm>

namespace gr::datacast::dsp {
namespace {

using terrace_list = std::span<const band_profile::terrace>;

/// An echo at -6 dB makes troughs of a ninth of its crests. The rest is for a slope.
constexpr double deepest_ripple = 1.0 / 16;
/// No gap is shallower than the 0.4 dB by which a carrier of -10 dB lifts the noise.
constexpr double shallowest_gap = 1.1;

/// The middle of the terraces around `index` that lie on its side of `level`.
double middle_around(terrace_list all, std::size_t index, double level)
{
    const auto belongs = [&](std::size_t i) {
        return (all[i].level > level) == (all[index].level > level);
    };
    auto first = index, last = index;
    while (first > 0 && belongs(first - 1))
        --first;
    while (last + 1 < all.size() && belongs(last + 1))
        ++last;
    return (all[first].from + all[last].to) / 2;
}

/// Whether the way from a crest down to a trough is more like half a cosine than like a
/// flat top, the edge of a carrier and a flat floor.
bool falls_like_ripple(const band_profile& profile, double crest, double trough)
{
    constexpr int points = 32;
    const auto step = (trough - crest) / points;
    // Its correlation with a fall around `middle`, of which `length` is not flat.
    const auto likeness = [&](double middle, double length) {
        double shapes = 0, squares = 0, powers = 0, products = 0;
        for (int i = 0; i < points; ++i) {
            const auto along = ((i + 0.5) / points - middle) / length;
            const auto shape = -std::sin(pi * std::clamp(along, -0.5, 0.5));
            const auto power = profile.mean(crest + i * step, crest + (i + 1) * step);
            shapes += shape;
            squares += shape * shape;
            powers += power;
            products += shape * power;
        }
        return (products - shapes * powers / points) /
               std::sqrt(squares - shapes * shapes / points);
    };
    const auto as_ripple =
        std::max({ likeness(0.4, 1), likeness(0.5, 1), likeness(0.6, 1) });
    for (int i = 1; i < points; ++i) {
        // A roll-off of 0.25 takes half of the way from a carrier's middle to its edge.
        const auto edge = static_cast<double>(i) / points;
        if (likeness(edge, edge / 2) > as_ripple)
            return false;
    }
    return true;
}

/// `all` runs from the valley before the summit `left` to the one after `right`.
bool is_ripple(const band_profile& profile,
               terrace_list all,
               std::size_t left,
               std::size_t valley,
               std::size_t right)
{
    const auto higher = all[left].level > all[right].level ? left : right;
    const auto floor = profile.terraces().front().level, low = all[valley].level,
               high = all[higher].level,
               lesser = std::min(all[left].level, all[right].level);
    if (low - floor < deepest_ripple * (high - floor))
        return false;
    const auto foot = std::max(low, (higher == left ? all.front() : all.back()).level);
    return falls_like_ripple(profile, middle_around(all, higher, (high + foot) / 2),
                             middle_around(all, valley, (lesser + low) / 2));
}

/// Valleys and summits by turns, with a valley at each end.
std::vector<std::size_t> turning_points(terrace_list all)
{
    std::vector<std::size_t> turns{ 0 };
    const auto add = [&](std::size_t next) {
        turns.push_back(next);
        // A small step back between two larger ones does not break their run.
        while (turns.size() >= 4) {
            const auto first = turns.end() - 4;
            const auto step = [&](int i) {
                return std::abs(std::log(all[first[i]].level / all[first[i + 1]].level));
            };
            if (step(1) > std::min({ std::log(shallowest_gap), step(0), step(2) }))
                break;
            turns.erase(first + 1, first + 3);
        }
    };
    for (std::size_t i = 1; i + 1 < all.size(); ++i)
        if (turns.size() % 2 == 1 ? all[i + 1].level < all[i].level
                                  : all[i + 1].level > all[i].level)
            add(i);
    add(all.size() - 1);
    return turns;
}

} // namespace

std::vector<hill> find_hills(const band_profile& profile)
{
    const terrace_list all = profile.terraces();
    const auto turns = turning_points(all);
    std::vector<hill> hills;
    std::size_t start = 0;
    auto summit = HUGE_VAL;
    for (std::size_t i = 1; i + 1 < turns.size(); i += 2) {
        summit = std::min(summit, all[turns[i]].level);
        const auto first = turns[i - 1], valley = turns[i + 1];
        if (i + 3 < turns.size() &&
            is_ripple(profile, all.subspan(first, turns[i + 3] - first + 1),
                      turns[i] - first, valley - first, turns[i + 2] - first))
            continue;
        hills.push_back({ all.subspan(start, valley - start + 1), summit });
        start = valley;
        summit = HUGE_VAL;
    }
    return hills;
}

} // namespace gr::datacast::dsp
