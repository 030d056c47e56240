// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/iq_balancer.h"

namespace gr::datacast::dsp {
namespace {

/// Fewer estimates do not show their own scatter.
constexpr double least_image_estimates = 16;
/// Chance puts the squared mean this far above its variance e^-14 of the time.
constexpr double image_significance = 14;
/// An image at -14 dB takes 3 dB and 12 degrees. More than that is the signal's own
/// shape, as with BPSK, and no radio's fault.
constexpr double largest_image = 0.2;
/// The spurs are measured behind the correction, which can shrink their product by 0.64.
constexpr double allowance_margin = 2;
/// DC that moves by more than this share of the power is no straight line.
constexpr double largest_dc_movement = 0.25;
/// Below this share of the power, a variance is the rounding of single precision.
constexpr double least_true_variance = 1e-5;

} // namespace

iq_balancer::iq_balancer(double stretch, double memory)
    : d_stretch(stretch), d_memory(memory / stretch)
{
}

void iq_balancer::correct(mutable_samples block, const moments& sums)
{
    if ((d_sums += sums).count >= d_stretch) {
        learn(d_sums);
        d_sums = {};
    }
    if (d_image != sample())
        subtract_image(block, d_image);
}

void iq_balancer::learn(const moments& stretch)
{
    // DC has a square with a mean, and so has the ramp of DC that moves.
    const auto mean = stretch.mean(), step = mean - d_last_mean;
    const auto variance = stretch.variance();
    d_last_mean = mean;
    if (variance <= least_true_variance * std::norm(mean) ||
        std::norm(step) > 12 * largest_dc_movement * variance)
        return;
    // Each against its own power, so that a burst counts no more than any other stretch.
    const auto estimate =
        (stretch.squares / stretch.count - mean * mean - step * step * (1.0 / 12)) *
        (1 / variance);
    const auto weight = 1 / std::min(++d_count, d_memory);
    d_mean += weight * (estimate - d_mean);
    d_mean_square += weight * (std::norm(estimate) - d_mean_square);
    d_squared_weights = (1 - weight) * (1 - weight) * d_squared_weights + weight * weight;

    const auto shown = std::norm(d_mean),
               allowed = allowance_margin * d_allowance / variance;
    const auto chance = image_significance * (d_mean_square - shown) * d_squared_weights +
                        allowed * allowed;
    d_image = 0;
    if (d_count < least_image_estimates || shown <= chance || shown >= 1)
        return;
    // The mean is 2 image / (1 + |image|^2).
    const auto image = d_mean / (1 + std::sqrt(1 - shown));
    if (std::norm(image) < largest_image * largest_image)
        d_image = sample(image * (1 - chance / shown));
}

std::optional<double> iq_balancer::image_ratio() const
{
    return d_image != sample() ? std::optional<double>(power_of(d_image)) : std::nullopt;
}

} // namespace gr::datacast::dsp
