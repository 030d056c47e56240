// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/level_meter.h"

namespace gr::datacast::dsp {
namespace {

/// The two rails of an 8-bit converter differ by 0.8 %.
constexpr float rail_edge = 0.99F;
/// The band from here to the rail's edge is what the rail is compared with.
constexpr float below_rail_edge = 0.94F;
/// Nothing unclipped piles up more than a tone, whose ratio is 0.7, or 1.3 if coarsely
/// quantised. Noise that is clipped at three deviations has 1.6.
constexpr double least_pile_up = 1.5;
/// Chance moves a count by its root.
constexpr double pile_up_deviations = 4;
/// A signal that is smaller than this against the rail only rides on a DC offset.
constexpr double least_swing = 0.1;

} // namespace

level_meter::level_meter(double memory)
    : d_power(memory), d_variance(memory), d_at_rail(memory), d_below_rail(memory)
{
}

void level_meter::add(samples_view block, const moments& sums)
{
    const auto move_rail = [&](float to) {
        if (std::min(to, d_rail) < rail_edge * std::max(to, d_rail)) {
            d_at_rail.zero();
            d_below_rail.zero();
        }
        d_rail = to;
    };
    d_span_peak = std::max(d_span_peak, sums.peak);
    if (sums.peak > d_rail)
        move_rail(sums.peak);
    const auto reaching = [&](float share) {
        const auto limit = share * d_rail;
        return sums.peak > limit ? static_cast<double>(count_reaching(block, limit)) : 0;
    };
    const auto at_rail = reaching(rail_edge);
    d_at_rail.add(at_rail, sums.count);
    d_below_rail.add(reaching(below_rail_edge) - at_rail, sums.count);
    d_variance.add(sums.variance() * sums.count, sums.count);
    if (d_power.add(sums.energy, sums.count)) {
        move_rail(d_span_peak);
        d_span_peak = 0;
    }
}

std::optional<double> level_meter::level_dbfs() const
{
    return d_power.mean() > 0 ? std::optional(to_db(d_power.mean())) : std::nullopt;
}

double level_meter::clipped_share() const
{
    const auto at = d_at_rail.sum(), below = d_below_rail.sum();
    // With nothing just below it, the largest value is one of a few coarse steps.
    const auto piles_up =
        below > 0 && at > least_pile_up * below + pile_up_deviations * std::sqrt(at);
    return piles_up && d_variance.mean() > std::pow(least_swing * d_rail, 2)
               ? d_at_rail.mean()
               : 0;
}

} // namespace gr::datacast::dsp
