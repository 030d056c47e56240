// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/gold_finder.h"

#include "dsp/fft.h"

#include <volk/volk.h>

namespace gr::datacast::s2 {
namespace {

/// A wrong code explains each block's energy as noise does, by one part in its size.
/// Among all codes, the sum over `blocks` stays below this in all but one of 1e4
/// searches.
double least_gold_score(std::size_t blocks)
{
    const auto count = static_cast<double>(blocks);
    return 21 + count + 4.5 * std::sqrt(count - 1);
}

/// x as signs, with a margin that wraps round; and the same for its sum with x a
/// `gold_distance` later.
struct gold_signs {
    static constexpr std::size_t size = 4096, stride = size - pilot_size;

    explicit gold_signs(bool both)
    {
        fft transform(size);
        const auto x = gold_x();
        for (std::size_t first = 0; first < gold_period; first += stride) {
            for (std::size_t i = 0; i < size; ++i)
                transform.time()[i] = (x[(first + i + gold_distance) % gold_period] ^
                                       (both & x[(first + i) % gold_period]))
                                          ? -1.0F / size
                                          : 1.0F / size;
            transform.forward();
            extend(spectra, transform.bins());
        }
    }

    /// Of each stretch of `size`, `stride` apart.
    std::vector<sample> spectra;
};

/// A turn is j^a (-1)^b, for two bits of the code. As j^a is (1 + j) / 2 plus
/// (-1)^a (1 - j) / 2, a block's correlation with every code is the sum of two
/// correlations with shifts of x, which transforms give at once.
class gold_scores
{
public:
    void add(samples_view block, std::size_t place)
    {
        std::vector<sample> weights[2];
        const auto unit = static_cast<float>(
            1 / std::sqrt(static_cast<double>(block.size()) * mean_power(block) + 1e-30));
        for (const bool both : { false, true }) {
            std::ranges::fill(d_transform.time(), 0);
            for (std::size_t i = 0; i < block.size(); ++i) {
                const bool flip =
                    gold_y()[place + i + gold_distance] ^ (both & gold_y()[place + i]);
                d_transform.time()[i] = std::conj(block[i]) *
                                        sample(0.5F, both ? -0.5F : 0.5F) *
                                        (flip ? -unit : unit);
            }
            d_transform.forward();
            extend(weights[both], d_transform.bins());
            conjugate(weights[both]);
        }
        const auto bins = d_transform.bins();
        std::vector<sample> second(bins.size());
        for (std::size_t first = 0, at = 0; first < gold_period;
             first += gold_signs::stride, at += bins.size()) {
            volk_32fc_x2_multiply_32fc(bins.data(), &d_signs[0].spectra[at],
                                       weights[0].data(), bins.size());
            volk_32fc_x2_multiply_32fc(second.data(), &d_signs[1].spectra[at],
                                       weights[1].data(), bins.size());
            volk_32fc_x2_add_32fc(bins.data(), bins.data(), second.data(), bins.size());
            d_transform.backward();
            for (std::size_t i = 0; i < gold_signs::stride && first + i < gold_period;
                 ++i)
                d_scores[(first + i + gold_period - place) % gold_period] +=
                    power_of(d_transform.time()[i]);
        }
    }

    std::pair<unsigned, double> best() const
    {
        const auto found = std::ranges::max_element(d_scores);
        return { found - d_scores.begin(), *found };
    }

private:
    const gold_signs d_signs[2]{ gold_signs(false), gold_signs(true) };
    fft d_transform{ gold_signs::size };
    std::vector<float> d_scores = std::vector<float>(gold_period);
};

} // namespace

std::optional<unsigned>
find_gold_code(samples_view symbols, const frame_layout& layout, bool is_dummy)
{
    std::vector<std::pair<std::size_t, std::size_t>> blocks;
    for (const auto& run : layout.runs)
        if (run.kind == frame_layout::content::pilots)
            blocks.emplace_back(run.start, run.size);
    for (std::size_t i = 0; is_dummy && i < 16; ++i)
        blocks.emplace_back(header_size + i * pilot_size, pilot_size);

    gold_scores scores;
    std::size_t used = 0;
    for (const auto& [start, size] : blocks) {
        scores.add(symbols.subspan(start, size), start - header_size);
        if (const auto [code, score] = scores.best(); score > least_gold_score(++used))
            return code;
    }
    return std::nullopt;
}

} // namespace gr::datacast::s2
