// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/level.h"

#include <volk/volk.h>

namespace gr::datacast::s2 {
namespace {

/// Each piece of about this size has a phase of its own, so that neither an offset nor
/// phase noise passes for noise.
constexpr std::size_t level_piece = 18;
/// Symbols with more excess than this would spoil the figures of the rest.
constexpr float harmless_excess = 0.02F;
/// Noise alone makes a piece so much noisier than a quiet one once in a million.
constexpr double burst_ratio = 3.5;

struct known_symbols {
    static known_symbols of(samples_view symbols, const sample* known)
    {
        sample sum;
        float squares = 0;
        for (std::size_t i = 0; i < symbols.size(); ++i) {
            sum += times(symbols[i], std::conj(known[i]));
            squares += power_of(symbols[i]);
        }
        const auto size = static_cast<double>(symbols.size());
        return { squares, power_of(sum) / size, size, 1 };
    }
    void operator+=(const known_symbols& more)
    {
        energy += more.energy;
        explained += more.explained;
        count += more.count;
        pieces += more.pieces;
    }
    double noise() const { return (energy - explained) / (count - pieces); }
    double signal() const { return (explained - pieces * noise()) / count; }

    double energy = 0, explained = 0, count = 0, pieces = 0;
};

/// The headers and the pilots, less the pieces that a burst has hit.
std::pair<known_symbols, known_symbols> measure_known(const symbol_frame& frame,
                                                      const frame_layout& layout)
{
    std::vector<known_symbols> kinds[2];
    for (const auto& [kind, start, size, known] : layout.runs) {
        const auto pieces = known ? (size + level_piece / 2) / level_piece : 0;
        for (std::size_t i = 0; i < pieces; ++i) {
            const auto from = size * i / pieces, count = size * (i + 1) / pieces - from;
            if (frame.worst_excess(start + from, count) <= harmless_excess)
                kinds[kind == frame_layout::content::pilots].push_back(known_symbols::of(
                    frame.symbols().subspan(start + from, count), known + from));
        }
    }
    // A quiet piece stands for the true noise. Pilots that are all noisy are missing.
    const auto quiet_noise = [](auto pieces) {
        if (pieces.empty())
            return 0.0;
        const auto quiet = pieces.begin() + std::ssize(pieces) / 3;
        std::ranges::nth_element(pieces, quiet, {}, &known_symbols::noise);
        return quiet->noise();
    };
    known_symbols sums[2];
    for (const auto kind : { 0, 1 }) {
        const auto most = burst_ratio * quiet_noise(kinds[kind]) + harmless_excess;
        for (const auto& piece : kinds[kind])
            if (piece.noise() <= most)
                sums[kind] += piece;
    }
    return { sums[0], sums[1] };
}

/// The noise's share of the power, and how many known symbols would tell it as well.
struct noise_reading {
    double share, weight;
};

/// PSK has one amplitude, so all that varies in the power of its data is noise.
noise_reading read_from_psk(const symbol_frame& frame, const frame_layout& layout)
{
    constexpr double enough = 8000;
    double count = 0, powers = 0, squares = 0;
    std::array<float, 512> part;
    for (const auto& [kind, start, size, known] : layout.runs) {
        for (std::size_t at = 0; !known && at < size && count < enough;
             at += part.size()) {
            const auto used = std::min(part.size(), size - at);
            volk_32fc_magnitude_squared_32f(part.data(), &frame.symbols()[start + at],
                                            used);
            float sum = 0;
            volk_32f_accumulator_s32f(&sum, part.data(), used);
            powers += sum;
            volk_32f_x2_dot_prod_32f(&sum, part.data(), part.data(), used);
            squares += sum;
            count += static_cast<double>(used);
        }
    }
    // The square of the signal's share.
    const auto steadiness =
        std::clamp(2 - count * squares / (powers * powers + 1e-30), 0.0, 1.0);
    return { 1 - std::sqrt(steadiness), count * steadiness / 5 };
}

double data_power(const symbol_frame& frame, const frame_layout& layout)
{
    double energy = 0, count = 1e-9;
    for (const auto& [kind, start, size, known] : layout.runs) {
        const auto step = frame.excess().empty() ? size : level_piece;
        for (auto at = start; !known && at < start + size; at += step) {
            const auto part =
                frame.symbols().subspan(at, std::min(step, start + size - at));
            if (frame.worst_excess(at, part.size()) <= harmless_excess) {
                energy += energy_of(part);
                count += static_cast<double>(part.size());
            }
        }
    }
    return energy / count;
}

} // namespace

noise_meter::levels noise_meter::update(const symbol_frame& frame,
                                        const frame_layout& layout,
                                        const mode& mode)
{
    const auto [headers, pilots] = measure_known(frame, layout);
    // Against their own power, since the gain may have changed between them.
    const auto share_of = [](const known_symbols& some) {
        return some.signal() * some.count / some.energy;
    };
    const bool pilots_missing = pilots.energy > 0 && headers.energy > 0 &&
                                share_of(pilots) < 0.25 * share_of(headers);
    auto known = headers;
    if (!pilots_missing)
        known += pilots;

    const auto power = data_power(frame, layout);
    auto known_power = power;
    if (known.energy > 0) {
        // Earlier frames steady the figure, unless the channel has plainly changed.
        constexpr double most_weight = 1000;
        known_power = known.energy / known.count;
        noise_reading now{ known.noise() / known_power, known.count };
        if (!mode.has_rings && mode.bits_per_symbol > 1 && frame.excess().empty()) {
            const auto data = read_from_psk(frame, layout);
            now.weight += data.weight;
            now.share += (data.share - now.share) * data.weight / now.weight;
        }
        now.share = std::clamp(now.share, 1e-5, 0.98);
        // Too little noise would make the later stages overconfident, so a fall needs
        // more standard deviations than a rise.
        const auto change = std::log(now.share / d_noise_share) * std::sqrt(now.weight);
        if (change > 3.5 || change < -5.5)
            d_weight = 0;
        d_noise_share +=
            (now.share - d_noise_share) * now.weight / (d_weight + now.weight);
        d_weight = std::min(d_weight + now.weight, most_weight);
    }

    // APSK may be sent weaker than its header (5.4.3), so the data set their own level.
    const auto noise =
        std::max(d_noise_share * (mode.has_rings ? known_power : power), 1e-9);
    return { std::max(power - noise, 0.02 * noise), noise, pilots_missing };
}

} // namespace gr::datacast::s2
