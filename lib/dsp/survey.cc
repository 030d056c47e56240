// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/survey.h"

#include "dsp/hills.h"

#include <algorithm>
#include <optional>

namespace gr::datacast::dsp {
namespace {

/// In bins. What is narrower than a line's main lobe cannot be told from one.
constexpr double narrowest_carrier = 2 * mean_spectrum::line_reach + 1;
/// An Es/N0 of -9 dB. A radio's passband is no flatter than this.
constexpr double least_carrier_height = 1.125;
/// In widths. The edge of the widest roll-off, 0.35, reaches so far to each side.
constexpr double edge_reach = 0.18;
/// The power within that reach outside an edge, over that inside, is 0.14 at a roll-off
/// of 0.35, and 0.43 or more for a cosine, a bell or a slope.
constexpr double most_edge_spill = 0.29;
/// An Es/N0 of -4 dB. What is lower needs edges that are sharp beyond doubt.
constexpr double plausible_height = 1.4;
/// A bump this high is a signal of some kind even with soft edges.
constexpr double unmistakable_height = 10;
/// In bins. A narrower bump with soft edges is the skirt of a line.
constexpr double narrowest_bump = 4 * narrowest_carrier;
/// The side lobes and the image of a cheap sender or radio reach up to -30 dB.
constexpr double strongest_side_lobe = 1e-3;
/// What lies under a carrier is the noise that the radio passes, or the carrier's own
/// shoulders. What is this many times wider may be a carrier with an intruder on it.
constexpr double intruder_ratio = 12;

struct carrier_edge {
    double place, floor;
    /// See most_edge_spill. The doubt is a standard deviation.
    double spill, doubt;
};

/// Finds where the power has fallen by half, near `rough`. `width` is negative for a
/// lower edge, so that it always points outwards. The neighbour starts beyond `gap`.
/// Where the radio's filter falls away beside the edge, `least_floor` tells the noise.
carrier_edge measure_edge(const band_profile& profile,
                          double rough,
                          double width,
                          const band_profile::terrace& gap,
                          double least_floor)
{
    const auto outside = [&](double edge, double widths) {
        const auto place = edge + widths * width;
        return width > 0 ? std::min(place, gap.to) : std::max(place, gap.from);
    };
    const auto floor_zone = [&](double edge) {
        const auto far = outside(edge, 0.4),
                   least = std::min(0.2 * std::abs(width), gap.to - gap.from);
        return std::pair(far - std::copysign(least, width), far);
    };
    const auto floor_beside = [&](double edge) {
        const auto [near, far] = floor_zone(edge);
        return profile.mean(near, far);
    };
    const auto around = [&](double place, double widths) {
        return profile.mean(place - widths * width, place + widths * width);
    };

    auto floor = std::max(floor_beside(rough), least_floor);
    const auto top = around(rough - width / 2, 0.35) - floor;
    auto place = outside(rough, edge_reach);
    for (; (rough - place) / width < 2 * edge_reach; place -= width / 512) {
        // A slope or a trough may leave the edge with far less than the rest, so what
        // it would have without the roll-off is carried on from two places further in.
        const auto depth = (edge_reach + 0.04) * width;
        const auto near = around(place - depth, 0.05) - floor,
                   far = around(place - 2 * depth, 0.1) - floor;
        const auto half = std::min(near * near / std::max(near, far), top) / 2;
        if (near > top / 8 && half > top / 32 && around(place, 0.02) - floor > half &&
            around(place - 0.06 * width, 0.04) - floor > half)
            break;
    }

    floor = floor_beside(place);
    const auto near = outside(place, 0.03), far = outside(place, edge_reach);
    const auto rise =
        std::max(profile.mean(place - 0.03 * width, place - edge_reach * width) - floor,
                 1e-9 * floor);
    const auto [floor_from, floor_to] = floor_zone(place);
    return { place, floor, (profile.mean(near, far) - floor) / rise,
             std::hypot(profile.doubt(near, far), profile.doubt(floor_from, floor_to)) /
                 rise };
}

/// A stretch of a hill that may be a carrier.
struct outline {
    double from, to, top, height;
    /// The least and the most that the softer edge may spill.
    double least_spill, most_spill;

    double width() const { return to - from; }
    bool may_be_passband() const
    {
        return surveyed_carrier{ 0, width() / band_profile::size }.may_be_passband();
    }
    bool is_sharp() const { return most_spill < most_edge_spill; }
    bool may_be_sharp() const
    {
        return is_sharp() || (least_spill < most_edge_spill && height > plausible_height);
    }
};

std::optional<outline>
measure_outline(const band_profile& profile, const hill& hill, double from, double to)
{
    carrier_edge lower{ from }, upper{ to };
    // Each round has a better width and floor to go by.
    for (int round = 0; round < 3; ++round) {
        const auto width = upper.place - lower.place,
                   floor = std::max(lower.floor, upper.floor);
        lower = measure_edge(profile, lower.place, -width, hill.terraces.front(), floor);
        upper = measure_edge(profile, upper.place, width, hill.terraces.back(), floor);
        if (upper.place - lower.place < narrowest_carrier)
            return std::nullopt;
    }
    const auto margin = edge_reach * (upper.place - lower.place);
    const auto top = profile.mean(lower.place + margin, upper.place - margin),
               floor = std::max(lower.floor, upper.floor);
    // A low step that stands on one side only is part of the radio's passband.
    const bool is_lopsided = floor / std::min(lower.floor, upper.floor) > top / floor;
    if (top < (is_lopsided ? plausible_height : least_carrier_height) * floor)
        return std::nullopt;
    return outline{ lower.place,
                    upper.place,
                    top,
                    top / floor,
                    std::max(lower.spill - lower.doubt, upper.spill - upper.doubt),
                    std::max(lower.spill + 2 * lower.doubt,
                             upper.spill + 2 * upper.doubt) };
}

/// The outlines of a hill at ever lower levels, and so ever wider.
std::vector<outline> outlines_of(const band_profile& profile, const hill& hill)
{
    const auto all = hill.terraces;
    std::vector<outline> outlines;
    std::size_t first = 1, last = all.size() - 2;
    while (all[first].level < hill.summit)
        ++first;
    while (all[last].level < hill.summit)
        --last;
    for (double tried = 0;;) {
        // Measuring moves an edge by more than a tenth of the width anyway.
        if (const auto width = all[last].to - all[first].from; width > 1.1 * tried) {
            tried = width;
            if (const auto one =
                    measure_outline(profile, hill, all[first].from, all[last].to))
                outlines.push_back(*one);
        }
        const bool down = all[first - 1].level > all[last + 1].level;
        if (down ? first == 1 : last + 2 == all.size())
            return outlines;
        down ? --first : ++last;
    }
}

/// The topmost outline with a carrier's edges, and any that it is an intruder on.
std::vector<outline> sharp_among(const std::vector<outline>& outlines)
{
    std::vector<outline> kept;
    for (const auto& one : outlines) {
        if (!one.may_be_sharp())
            continue;
        if (kept.empty()) {
            kept.push_back(one);
            continue;
        }
        auto& last = kept.back();
        if (const auto growth = one.width() / last.width(); growth < 1 + 2 * edge_reach) {
            if (!last.is_sharp() && one.most_spill < last.most_spill)
                last = one;
        } else if (one.is_sharp() && one.height > plausible_height &&
                   !one.may_be_passband()) {
            if (growth > intruder_ratio)
                kept.push_back(one);
            else if (!last.is_sharp())
                last = one;
        }
    }
    return kept;
}

/// The carriers of one hill. If none has sharp edges, it is the bump with the sharpest.
std::vector<outline> carriers_among(std::vector<outline> outlines)
{
    auto sharp = sharp_among(outlines);
    if (!sharp.empty() && !sharp.front().may_be_passband())
        return sharp;
    const auto widest = sharp.empty() ? HUGE_VAL : sharp.front().width() / 2;
    std::erase_if(outlines, [&](const outline& one) {
        return (one.height < plausible_height && one.least_spill > most_edge_spill) ||
               one.width() < narrowest_bump || one.width() > widest;
    });
    if (outlines.empty())
        return sharp;
    return { std::ranges::min(outlines, {}, &outline::most_spill) };
}

} // namespace

carrier_list survey(const mean_spectrum& spectrum)
{
    if (spectrum.looks() == 0)
        return {};
    const band_profile profile(spectrum);
    const auto highest =
        std::ranges::max(profile.terraces(), {}, &band_profile::terrace::level).level;
    carrier_list found;
    for (const auto& hill : find_hills(profile)) {
        for (const auto& one : carriers_among(outlines_of(profile, hill))) {
            const bool is_soft = !one.may_be_sharp() && one.height < unmistakable_height;
            found.push_back({ profile.frequency_at((one.from + one.to) / 2),
                              one.width() / band_profile::size, one.height,
                              is_soft || one.top < strongest_side_lobe * highest });
        }
    }
    std::ranges::sort(found, std::greater(), &surveyed_carrier::height);
    found.resize(std::min(found.size(), most_carriers));
    return found;
}

} // namespace gr::datacast::dsp
