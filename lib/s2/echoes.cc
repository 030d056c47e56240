// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/echoes.h"

#include <utility>

namespace gr::datacast::s2 {
namespace {

constexpr std::size_t echo_margin = echo_meter::earliest + echo_meter::latest;
/// Noise makes a tap this much stronger than its variance once in 160,000 times, and this
/// much, which will do for the neighbour of a strong tap, once in 20.
constexpr float least_tap = 12, least_neighbour = 3;
/// Echoes below this share of the noise cost under 0.04 dB.
constexpr double harmless_echoes = 0.01;
/// No MODCOD gains from less noise than this.
constexpr double least_echo_noise = 2e-3;
/// The weight of so many symbols leaves an error of 0.03 dB with all taps.
constexpr double echo_memory = 10000;
/// With the weight of so many, headers and pilots would add little.
constexpr double well_known = 2000;

} // namespace

bool echo_meter::gather(const symbol_frame& frame, std::span<const known_run> runs)
{
    d_received.clear();
    d_sent.clear();
    d_runs.clear();
    double match = 0, energy = 0, first_level = 0;
    for (const auto& [start, sent] : runs) {
        const auto received = frame.symbols().subspan(start, sent.size());
        if (frame.worst_excess(start, sent.size()) > 0.5F && sent.size() <= header_size)
            continue;
        const auto at = d_sent.size() + latest;
        d_sent.resize(at + sent.size() + earliest);
        // Each slot has a phase of its own, so the carrier need not have been followed.
        double run_match = 0;
        for (std::size_t i = 0; i < sent.size(); i += slot_size) {
            const auto part = sent.subspan(i, std::min(slot_size, sent.size() - i));
            const auto sum = correlate(received.subspan(i, part.size()), part);
            rotate(part, &d_sent[at + i], std::arg(sum), 0);
            run_match += std::abs(sum);
        }
        const auto run_energy = energy_of(sent);
        if (d_runs.empty())
            first_level = run_match / run_energy;
        // Pilots that are not there, as with another Gold code.
        if (run_match < 0.45 * first_level * run_energy) {
            d_sent.resize(at - latest);
            continue;
        }
        d_runs.emplace_back(at, sent.size());
        extend(d_received, frame.all().subspan(symbol_frame::before + start - earliest,
                                               sent.size() + echo_margin));
        match += run_match;
        energy += run_energy;
    }
    if (!(match > 1e-6 * energy))
        return false;
    scale(d_received, static_cast<float>(energy / match));
    return true;
}

/// Returns the noise: what is left in the known symbols that no unknown one explains.
double echo_meter::find_errors(const std::vector<tap>& taps)
{
    // d_received is `earliest` ahead within each run, and d_sent `latest`.
    d_errors = d_received;
    d_unknown.assign(d_errors.size(), 1);
    for (const auto& one : taps)
        for (auto& power : d_unknown)
            power += power_of(one.gain);
    const auto subtract = [&](std::size_t at, std::size_t size, const tap& one) {
        const auto first = at - latest + earliest + one.delay;
        for (std::size_t i = 0; i < size; ++i) {
            d_errors[first + i] -= times(one.gain, d_sent[at + i]);
            d_unknown[first + i] -= power_of(one.gain);
        }
    };
    double energy = 0, count = 0;
    for (const auto& [at, size] : d_runs) {
        subtract(at, size, { 0, 1 });
        for (const auto& one : taps)
            subtract(at, size, one);
        for (auto i = at - latest + earliest, end = i + size; i < end; ++i) {
            if (d_unknown[i] < 0.1 * d_noise + 0.01) {
                energy += power_of(d_errors[i]);
                ++count;
            }
        }
    }
    return count >= pilot_size ? std::max(energy / count, least_echo_noise) : d_noise;
}

/// Least squares for each delay alone, on what the taps leave unexplained.
echo_meter::estimate echo_meter::measure(const std::vector<tap>& taps, double noise)
{
    d_sums.assign(1, 0);
    for (std::size_t i = 0; i < d_errors.size(); ++i) {
        const auto weight =
            1 / (static_cast<float>(noise) + std::max(d_unknown[i], 0.0F));
        d_errors[i] *= weight;
        d_sums.push_back(d_sums.back() + weight);
    }
    const auto sent = samples_view(d_sent).subspan(latest, d_sent.size() - echo_margin);
    estimate found;
    for (std::size_t delay = 0; delay < delays; ++delay) {
        auto& weight = found.weights[delay];
        for (const auto& [at, size] : d_runs)
            weight += d_sums[at - latest + delay + size] - d_sums[at - latest + delay];
        found.gains[delay] =
            correlate(samples_view(d_errors).subspan(delay, sent.size()), sent) / weight;
    }
    for (const auto& [delay, gain] : taps)
        found.gains[earliest + delay] += gain;
    // The strongest path was first measured with the echoes still in it.
    const auto main = sample(1) + std::exchange(found.gains[earliest], 0);
    for (auto& gain : found.gains)
        gain /= main;
    return found;
}

std::vector<echo_meter::tap> echo_meter::select(const estimate& all)
{
    const auto strength = [&](std::size_t i) {
        return i < delays ? power_of(all.gains[i]) * all.weights[i] : 0;
    };
    std::vector<tap> taps;
    for (std::size_t i = 0; i < delays; ++i) {
        const auto beside = std::max(
            { strength(i - 2), strength(i - 1), strength(i + 1), strength(i + 2) });
        if (strength(i) > (beside > 4 * least_tap ? least_neighbour : least_tap))
            taps.push_back(
                { static_cast<int>(i) - earliest, all.gains[i] * (1 - 1 / strength(i)) });
    }
    return taps;
}

bool echo_meter::differs(const estimate& fresh, double noise) const
{
    double change = 0;
    for (std::size_t i = 0; i < delays; ++i)
        change += std::max(0.0F, power_of(fresh.gains[i] - d_known.gains[i]) -
                                     least_tap * (1 / fresh.weights[i] +
                                                  1 / (d_known.weights[i] + 1e-9F)));
    return change > 3 * harmless_echoes * noise;
}

bool echo_meter::learn(const symbol_frame& frame,
                       std::span<const known_run> runs,
                       bool is_decoded)
{
    if (!gather(frame, runs))
        return false;
    auto noise = find_errors(d_all_taps);
    if (!is_decoded && d_known.weights[0] * d_noise > well_known && noise < 1.3 * d_noise)
        return false;

    // A header resembles its own shifts a little, so a strong echo that is not known yet
    // shows at other delays too, until it has been taken out.
    auto fresh = measure(d_all_taps, noise);
    const bool changed = differs(fresh, noise);
    const bool is_new = changed || d_known.weights[0] == 0;
    for (int round = 0; is_new && round < 3; ++round) {
        const auto taps = select(fresh);
        if (taps.empty())
            break;
        noise = find_errors(taps);
        fresh = measure(taps, noise);
    }

    const auto fading = changed ? 0.0F
                                : std::min(1.0F, static_cast<float>(echo_memory / noise) /
                                                     (d_known.weights[0] + 1e-9F));
    for (std::size_t i = 0; i < delays; ++i) {
        auto& weight = d_known.weights[i];
        weight = fading * weight + fresh.weights[i];
        d_known.gains[i] +=
            (fresh.gains[i] - d_known.gains[i]) * (fresh.weights[i] / weight);
    }
    d_noise = is_new || is_decoded ? noise : (d_noise + noise) / 2;
    d_taps = d_all_taps = select(d_known);
    double power = 0;
    for (const auto& one : d_taps)
        power += power_of(one.gain);
    if (power < harmless_echoes * d_noise)
        d_taps.clear();
    return changed;
}

std::vector<echo> find_echoes(const std::vector<echo_meter::tap>& taps)
{
    // Weaker ones cannot be told from the skirts of the others.
    constexpr double least_power = 0.003, least_share = 0.1;
    const auto power_at = [&](int delay) {
        const auto found = std::ranges::find(taps, delay, &echo_meter::tap::delay);
        return found == taps.end() ? 0.0 : power_of(found->gain);
    };
    std::vector<echo> echoes;
    for (const auto& [delay, gain] : taps) {
        const auto power = power_at(delay), before = power_at(delay - 1),
                   after = power_at(delay + 1);
        if (power <= before || power < after)
            continue;
        // A path between two taps shares itself out as a sinc does.
        const auto other = std::sqrt(std::max(before, after));
        const auto part = other / (other + std::sqrt(power)) + 1e-6;
        const auto whole = power * std::pow(pi * part / std::sin(pi * part), 2);
        if (whole > least_power &&
            power > least_share * std::max(power_at(delay - 2), power_at(delay + 2)))
            echoes.push_back({ delay + (after > before ? part : -part), whole });
    }
    std::ranges::sort(echoes, std::greater(), &echo::power);
    return echoes;
}

} // namespace gr::datacast::s2
