// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/gain.h"

#include "dsp/level_steps.h"

#include <volk/volk.h>

namespace gr::datacast::s2 {
namespace {

/// No gain control goes there and back in so few symbols.
constexpr std::size_t shortest_gain = 300;

struct even_stretch {
    even_stretch(std::span<const float> powers) : size(static_cast<double>(powers.size()))
    {
        double squares = 0;
        for (const double one : powers) {
            power += one / size;
            squares += one * one / size;
        }
        power = std::max(power, 1e-9);
        steadiness = 2 - squares / (power * power);
    }

    /// The standard deviation of `steadiness`, at worst.
    double doubt() const { return 2 / std::sqrt(size); }

    double size, power = 0;
    /// Gaussian noise has none, so it goes with the square of the signal's share.
    double steadiness;
};

/// Where in the frame the data symbol of that number lies.
std::size_t place_of_data(const frame_layout& layout, std::size_t number)
{
    for (const auto& run : layout.runs) {
        if (!run.known && number < run.size)
            return run.start + number;
        number -= run.known ? 0 : run.size;
    }
    return layout.extent;
}

} // namespace

double gain_control::level(symbol_frame& frame, const frame_layout& layout)
{
    const auto power = mean_power(frame.symbols());
    if (!(power > 1e-36 && power < 1e36))
        return 0;
    scale(frame.all(), static_cast<float>(1 / std::sqrt(power)));

    d_powers.resize(std::max(d_powers.size(), layout.data_symbols));
    auto* next = d_powers.data();
    for (const auto& [kind, start, size, known] : layout.runs) {
        if (known)
            continue;
        volk_32fc_magnitude_squared_32f(next, &frame.symbols()[start], size);
        // What was blanked is known, and is no fade.
        for (std::size_t i = 0; i < size && !frame.excess().empty(); ++i)
            if (frame.excess()[start + i] > 0.1F && next + i > d_powers.data())
                next[i] = *(next + i -
                            std::min<std::size_t>(next + i - d_powers.data(), slot_size));
        next += size;
    }
    if (const auto ends =
            find_level_steps(std::span(d_powers).first(layout.data_symbols));
        ends.size() > 1)
        even_out(frame, layout, ends);
    return power;
}

void gain_control::even_out(symbol_frame& frame,
                            const frame_layout& layout,
                            const std::vector<std::size_t>& ends) const
{
    std::vector<even_stretch> stretches;
    for (std::size_t i = 0, from = 0; i < ends.size(); from = ends[i++])
        stretches.emplace_back(std::span(d_powers).subspan(from, ends[i] - from));
    const auto best = std::ranges::max(stretches, {}, [](const even_stretch& one) {
        return one.steadiness - 3 * one.doubt();
    });

    for (std::size_t i = 0, from = 0; i < ends.size(); ++i) {
        const auto& one = stretches[i];
        const auto to = place_of_data(layout, ends[i]);
        const bool is_first = i == 0, is_last = i + 1 == ends.size();
        // A change of gain leaves the signal's share of the power as it was.
        double share = 1;
        if (one.steadiness < best.steadiness - 3 * one.doubt() && best.steadiness > 0) {
            share = std::sqrt(std::max(one.steadiness, 0.0) / best.steadiness);
        }
        if (one.size < shortest_gain && !is_first && !is_last) {
            const auto [low, high] =
                std::minmax(stretches[i - 1].power, stretches[i + 1].power);
            share = std::min({ share, one.power / low, high / one.power });
        }
        const auto gain = static_cast<float>(1 / std::sqrt(one.power));
        scale(frame.symbols().subspan(from, to - from), gain);
        if (is_first)
            scale(frame.all().first(symbol_frame::before), gain);
        if (is_last)
            scale(frame.all().last(symbol_frame::after), gain);
        if (share < 1)
            frame.discount(from, to - from, share, 1 / std::sqrt(share));
        from = to;
    }
}

} // namespace gr::datacast::s2
