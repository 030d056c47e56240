// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/amplifier.h"

namespace gr::datacast::s2 {
namespace {

/// A root raised cosine of roll-off 0.25, at each half symbol from its peak.
constexpr float half_pulse[] = { 1.068F, 0.622F, -0.064F, -0.170F, 0.053F, 0.065F };
constexpr std::size_t pulse_reach = std::size(half_pulse) - 1;
/// Older symbols fade by this for each new run.
constexpr double amplifier_fading = 0.75;
/// Noise reaches this once in 160,000 times.
constexpr double amplifier_proof = 12;
/// Less leaves errors 45 dB under the signal.
constexpr double least_third_order = 0.01;

/// What the matched filter makes of the third power of the pulses.
std::vector<sample> cubed_pulses(samples_view sent)
{
    const auto filtered = [](const std::vector<sample>& in, std::size_t at) {
        auto sum = half_pulse[0] * in[at];
        for (std::size_t i = 1; i <= pulse_reach; ++i)
            sum += half_pulse[i] * (in[at - i] + in[at + i]);
        return sum;
    };
    std::vector<sample> spaced(2 * (sent.size() + pulse_reach)), cubes(spaced.size()),
        out(sent.size());
    for (std::size_t i = 0; i < sent.size(); ++i)
        spaced[pulse_reach + 2 * i] = sent[i];
    for (auto i = pulse_reach; i + pulse_reach < spaced.size(); ++i) {
        const auto value = filtered(spaced, i);
        cubes[i] = value * power_of(value);
    }
    for (std::size_t i = 0; i < sent.size(); ++i)
        out[i] = 0.5F * filtered(cubes, pulse_reach + 2 * i);
    return out;
}

} // namespace

void amplifier_meter::learn(samples_view received, samples_view sent)
{
    auto whole = cubed_pulses(sent);
    const auto size = sent.size() - 2 * pulse_reach;
    const auto cubes = std::span(whole).subspan(pulse_reach, size);
    std::vector<sample> errors(received.begin() + pulse_reach,
                               received.end() - pulse_reach);
    // The gain and the equaliser have dealt with what is linear.
    for (const int delay : { 0, -1, 1, -2, 2 }) {
        const auto line = sent.subspan(pulse_reach + delay, size);
        for (const auto part : { cubes, std::span(errors) }) {
            const auto share = correlate(part, line) / energy_of(line);
            for (std::size_t i = 0; i < size; ++i)
                part[i] -= times(share, line[i]);
        }
    }
    const double energy = energy_of(cubes);
    d_match = amplifier_fading * d_match + std::complex<double>(correlate(errors, cubes));
    d_energy = amplifier_fading * d_energy + energy;
    d_variance =
        amplifier_fading * amplifier_fading * d_variance + energy * mean_power(errors);
}

std::complex<double> amplifier_meter::third_order() const
{
    const bool is_proved = std::norm(d_match) > amplifier_proof * d_variance &&
                           std::abs(d_match) > least_third_order * d_energy;
    return is_proved ? d_match / d_energy : 0;
}

} // namespace gr::datacast::s2
