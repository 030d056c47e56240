// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/matched_filter.h"

#include "dsp/fir.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::datacast::s2 {
namespace {

/// Delays for each symbol. Rounding to them is 50 dB below the signal.
constexpr double delays_per_symbol = 160;

double root_raised_cosine(double time, double rolloff)
{
    // Off the two points at which the formula is 0 / 0.
    time = std::abs(time) + 1e-7;
    const auto edge = 4 * rolloff * time;
    return (std::sin(pi * time * (1 - rolloff)) +
            edge * std::cos(pi * time * (1 + rolloff))) /
           (pi * time * (1 - edge * edge));
}

std::size_t delays(double ratio)
{
    return static_cast<std::size_t>(std::ceil(delays_per_symbol / ratio));
}

} // namespace

matched_filter::matched_filter(double samples_per_symbol) : d_ratio(samples_per_symbol) {}

std::size_t matched_filter::length(std::size_t rolloff) const
{
    const auto symbols = 3 / rolloffs[rolloff] + 3;
    return 8 * static_cast<std::size_t>(std::ceil(symbols * d_ratio / 8));
}

double matched_filter::reach(std::size_t rolloff) const
{
    return static_cast<double>(length(rolloff)) / 2 + 1;
}

const volk::vector<float>& matched_filter::bank(std::size_t rolloff)
{
    auto& taps = d_banks[rolloff];
    if (!taps.empty())
        return taps;
    const auto size = length(rolloff), phases = delays(d_ratio);
    for (std::size_t phase = 0; phase <= phases; ++phase) {
        const auto middle = static_cast<double>(size) / 2 - 1 +
                            static_cast<double>(phase) / static_cast<double>(phases);
        for (std::size_t i = 0; i < size; ++i)
            taps.insert(
                taps.end(), 2,
                static_cast<float>(
                    root_raised_cosine((static_cast<double>(i) - middle) / d_ratio,
                                       rolloffs[rolloff]) /
                    d_ratio));
    }
    return taps;
}

void matched_filter::forget_before(double time)
{
    const auto unwanted =
        std::min(static_cast<std::int64_t>(time - 1.01 * history * d_ratio -
                                           reach(rolloffs.size() - 1)) -
                     d_first,
                 std::ssize(d_input.samples));
    // Not at once, so that each sample is moved only a few times.
    if (2 * unwanted > std::ssize(d_input.samples)) {
        d_input.samples.erase(d_input.samples.begin(),
                              d_input.samples.begin() + unwanted);
        d_first += unwanted;
        std::erase_if(d_input.blanked,
                      [&](const auto& run) { return run.first + run.count < d_first; });
    }
}

void matched_filter::read(const tuning& how,
                          double start,
                          mutable_samples out,
                          double spacing)
{
    // In pieces that stay in the first-level cache.
    constexpr std::size_t piece = 512;
    const auto size = static_cast<std::int64_t>(length(how.rolloff));
    const filter_bank taps{ bank(how.rolloff).data(), 2 * length(how.rolloff),
                            delays(d_ratio) };
    const auto step = how.period * spacing;
    const auto turn = (how.mirrored ? how.frequency : -how.frequency) / how.period;
    for (std::size_t done = 0; done < out.size(); done += piece) {
        const auto part = out.subspan(done, std::min(piece, out.size() - done));
        const auto time = start + step * static_cast<double>(done);
        const auto first = static_cast<std::int64_t>(std::floor(time)) - (size / 2 - 1);
        const auto count =
            static_cast<std::int64_t>(step * static_cast<double>(part.size() - 1)) +
            size + 2;
        d_mixed.resize(std::max<std::size_t>(d_mixed.size(), count));

        const auto from = std::clamp<std::int64_t>(d_first - first, 0, count),
                   to = std::clamp<std::int64_t>(
                       d_first + std::ssize(d_input.samples) - first, from, count);
        if (to - from < count)
            std::ranges::fill(d_mixed, 0);
        // One table of turns serves every piece, and what is left is the same for all of
        // a piece's symbols.
        if (turn != d_turn || std::ssize(d_turns) < count) {
            d_turns.assign(count + 2, 1);
            rotate(d_turns, d_turns.data(), 0, d_turn = turn);
        }
        if (to > from)
            volk_32fc_x2_multiply_32fc(&d_mixed[from],
                                       &d_input.samples[first + from - d_first],
                                       &d_turns[from], to - from);
        resample(taps, d_mixed.data(), time - std::floor(time), step, part);
        scale(part, sample(std::polar(1.0, turn * (static_cast<double>(first) - start))));
        if (how.mirrored)
            conjugate(part);
    }
}

} // namespace gr::datacast::s2
