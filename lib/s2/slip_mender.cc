// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/slip_mender.h"

#include "fec/ldpc_decoder.h"

namespace gr::datacast::s2 {
namespace {

/// A decoder that fails is surer than it has cause to be.
constexpr float trust = 0.6F;

/// How one symbol pulls on the phase: a direction, and as its length one over a variance.
sample
pull_of(sample value, float noise, samples_view points, std::span<const float> chances)
{
    float total = 1e-30F, power = 0;
    sample mean;
    for (std::size_t p = 0; p < points.size(); ++p) {
        total += chances[p];
        mean += chances[p] * points[p];
        power += chances[p] * power_of(points[p]);
    }
    mean /= total;
    return times(value, std::conj(mean)) *
           (2 / (noise + std::max(power / total - power_of(mean), 0.0F)));
}

/// Each symbol's phase in the light of all the others, as a turn of length 1.
std::vector<sample> smooth_pulls(samples_view pulls, float wander)
{
    const auto step = [&](sample belief) {
        return belief / (1 + wander * std::sqrt(power_of(belief)));
    };
    std::vector<sample> turns(pulls.size());
    for (std::size_t i = 1; i < pulls.size(); ++i)
        turns[i] = step(turns[i - 1] + pulls[i - 1]);
    sample behind;
    for (auto i = pulls.size(); i-- > 0;) {
        const auto sum = turns[i] + behind + sample(1e-6F);
        turns[i] = sum / std::sqrt(power_of(sum));
        behind = step(behind + pulls[i]);
    }
    return turns;
}

} // namespace

void mend_slips(const mode& mode,
                std::span<const std::int8_t> extrinsic,
                data_symbols& symbols)
{
    std::array<float, 2 * fec::max_llr + 1> odds_of_one;
    for (int llr = -fec::max_llr; llr <= fec::max_llr; ++llr)
        odds_of_one[llr + fec::max_llr] =
            std::exp(-trust * static_cast<float>(llr) / fec::llr_scale);
    std::vector<float> chances(symbols.points.size());
    std::vector<sample> pulls(mode.symbols());

    for (std::size_t i = 0; i < pulls.size(); ++i) {
        chances[0] = 1;
        for (std::size_t bit = mode.bits_per_symbol, size = 1; bit-- > 0; size *= 2) {
            const auto odds =
                odds_of_one[extrinsic[place_of_bit(mode, i, bit)] + fec::max_llr];
            for (std::size_t p = 0; p < size; ++p)
                chances[size + p] = chances[p] * odds;
        }
        pulls[i] = pull_of(symbols.values[i], symbols.noise[i], symbols.points, chances);
    }
    const auto turns = smooth_pulls(pulls, static_cast<float>(symbols.wander));
    for (std::size_t i = 0; i < turns.size(); ++i)
        symbols.values[i] = times(symbols.values[i], std::conj(turns[i]));
}

} // namespace gr::datacast::s2
