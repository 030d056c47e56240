// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/usable_esn0.h"

namespace gr::datacast::s2 {
namespace {

/// A constellation's phase slips, at any code rate, while the product of the wander and
/// the noise is above a limit of its own.
struct slip_limit {
    /// The threshold of its most robust MODCOD.
    double first_db;
    /// The Es/N0 that it needs at the usual wander: without pilots, and with them.
    double needed_db[2];
};
constexpr slip_limit slip_limits[] = {
    { -2.35, { 7.5, 4.5 } }, // QPSK
    { 4.7, { 17.3, 15.5 } }, // 8PSK and 8APSK
    { 6.0, { 19, 18 } },     // 16APSK
    { 11.1, { 23, 22.5 } },  // 32APSK
    { 14, { 27, 26.5 } },    // 64APSK
    { 17, { 40, 37.5 } },    // 128APSK and 256APSK
};
constexpr double usual_wander = 8e-4;
/// Above such a limit the figure rises this steeply, so that it has no jump.
constexpr double slope_above_limit = 4;
/// Where the phase does not slip, its error is as noise of so many times the wander.
constexpr double noise_for_wander = 40;
/// The noise that APSK gets from the square of the compression, and of the turn. A frame
/// of APSK shows all but a part of that itself.
constexpr double noise_for_compression = 0.45, noise_for_turn = 0.15,
                 unseen_in_rings = 0.35;

} // namespace

double usable_esn0_db(double noise, const distortion& harm, bool pilots, bool has_rings)
{
    const auto amplifier = noise_for_compression * std::pow(harm.third_order.real(), 2) +
                           noise_for_turn * std::pow(harm.third_order.imag(), 2);
    auto usable = -to_db(noise + noise_for_wander * harm.wander +
                         amplifier * (has_rings ? unseen_in_rings : 1));
    if (harm.wander == 0)
        return usable;
    for (const auto& [first_db, needed_db] : slip_limits) {
        const auto margin =
            -to_db(noise) - needed_db[pilots] - to_db(harm.wander / usual_wander);
        usable =
            std::min(usable, first_db - 0.5 + slope_above_limit * std::max(margin, 0.0));
    }
    return usable;
}

} // namespace gr::datacast::s2
