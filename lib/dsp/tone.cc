// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tone.h"

#include <algorithm>

namespace gr::datacast::dsp {
namespace {

/// A carrier fills at least a fifth of the band. More density than that is the tone's own
/// movement. Outside the carrier there may be next to none.
constexpr double most_density = 5, least_density = 1e-4;
/// Over this many blocks the density is known to a tenth. One block can multiply it by
/// only so much, lest a step of the tone count as signal.
constexpr double density_memory = 48, density_outlier = 5;
/// Below this share of a tone's power, the rest is the rounding of single precision.
constexpr double tone_rounding = 1e-6;
/// Stands in for the power of silence. Its inverse can still be squared.
constexpr double silent_power = 1e-60;
/// In radians a block. A ramp makes up for this much with an error of -90 dB.
constexpr double table_tolerance = 0.02;
/// The frequency takes on this share of the rotation at each block, if that is known to
/// `trusted_rotation` radians a block, and less if not.
constexpr double frequency_gain = 0.25, trusted_rotation = 0.03;
/// Against the variance of one block's level; in blocks of 128 symbols it is -31 dBc.
constexpr double faint_tone = 0.1;
/// By then a line's own noise is well below `faint_tone`.
constexpr int faint_blocks_until_gone = 64;
/// Chance puts a squared level this far above its variance e^-12 of the time.
constexpr double tone_significance = 12;

} // namespace

tone::tone(std::size_t block, double frequency)
    : d_block(static_cast<double>(block)), d_frequency(frequency), d_density(most_density)
{
    d_table.cosine.resize(block + padding);
    d_table.sine = d_table.time = d_table.cosine;
    for (std::size_t i = 0; i < block; ++i)
        d_table.time[i] =
            static_cast<float>((static_cast<double>(i) + 0.5) / d_block - 0.5);
    tabulate();
}

void tone::tabulate()
{
    d_table_frequency = d_frequency;
    d_turn = std::polar(1.0, d_frequency * d_block);
    const auto step = std::polar(1.0, d_frequency);
    auto value = std::polar(1.0, -d_frequency * (d_block - 1) / 2);
    for (std::size_t i = 0; i + padding < d_table.sine.size(); ++i, value *= step) {
        d_table.cosine[i] = static_cast<float>(value.real());
        d_table.sine[i] = static_cast<float>(value.imag());
    }
}

void tone::restart(std::complex<double> amplitude, double blocks, double power)
{
    d_phasor = std::polar(1.0, -d_frequency * (d_block + 1) / 2);
    d_variance = std::max(power, silent_power) * d_density / d_block;
    d_tracker.restart(amplitude, blocks, d_variance);
}

void tone::subtract(mutable_samples block, ramp amplitude) const
{
    amplitude.slope +=
        amplitude.level * std::complex(0.0, (d_frequency - d_table_frequency) * d_block);
    subtract_tone(block, d_table, amplitude.turned(d_phasor));
}

void tone::subtract_prediction(mutable_samples block)
{
    d_phasor *= d_turn;
    // One step of Newton's method keeps its size at 1.
    d_phasor *= 1.5 - 0.5 * std::norm(d_phasor);
    d_tracker.advance();
    if (!d_tracker.is_nothing())
        subtract(block, d_tracker.estimate());
}

double tone::subtract_rest(mutable_samples block)
{
    const auto [rest, power] = fit_tone(block, d_table);
    const auto predicted = d_tracker.estimate();
    // Each block counts by its own power, so that one with an impulse counts for little.
    const auto flat_variance =
        std::max({ power - rest.power(), tone_rounding * power, silent_power }) / d_block;
    d_variance = d_density * flat_variance;
    d_tracker.update(predicted + rest.turned(std::conj(d_phasor)), d_variance);
    if (const auto change = d_tracker.estimate() - predicted; change.power() > 0)
        subtract(block, change);

    // Level and slope each bring the variance once.
    const auto density =
        std::min(rest.power() / (2 * flat_variance), density_outlier * d_density);
    d_density = std::clamp(d_density + (density - d_density) * (1 / density_memory),
                           least_density, most_density);
    const auto faint = std::norm(d_tracker.estimate().level) < faint_tone * d_variance;
    d_faint_blocks =
        std::clamp(d_faint_blocks + (faint ? 1 : -1), 0, faint_blocks_until_gone);
    return flat_variance * d_block;
}

void tone::follow_frequency()
{
    if (d_tracker.is_nothing())
        return;
    const auto [level, slope] = d_tracker.estimate();
    const auto radians = frequency_gain * (slope * std::conj(level)).imag() /
                         (std::norm(level) + d_tracker.slope_variance() /
                                                 (trusted_rotation * trusted_rotation));
    d_tracker.retune(radians);
    d_frequency += radians / d_block;
    // The angle is small, and the phasor's size is put right at each block.
    d_turn *= std::complex(1 - radians * radians / 2, radians);
    if (std::abs(d_frequency - d_table_frequency) * d_block > table_tolerance)
        tabulate();
}

double tone::power() const
{
    const auto power = std::norm(d_tracker.estimate().level);
    return power > std::max(tone_significance * d_tracker.level_variance(),
                            faint_tone * d_variance)
               ? power
               : 0;
}

bool tone::is_gone() const { return d_faint_blocks == faint_blocks_until_gone; }

} // namespace gr::datacast::dsp
