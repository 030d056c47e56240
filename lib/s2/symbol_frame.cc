// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/symbol_frame.h"

namespace gr::datacast::s2 {

void symbol_frame::resize(std::size_t extent)
{
    d_extent = extent;
    d_storage.resize(std::max(d_storage.size(), before + extent + after + padding));
    d_excess.clear();
}

void symbol_frame::read(matched_filter& filter,
                        const tuning& how,
                        double start,
                        std::size_t extent)
{
    resize(extent);
    filter.read(how, start - before * how.period, all());
    discount_blanked(filter, start, how.period);
}

float symbol_frame::worst_excess(std::size_t start, std::size_t size) const
{
    return d_excess.empty() ? 0 : std::ranges::max(excess().subspan(start, size));
}

void symbol_frame::discount(std::size_t start,
                            std::size_t size,
                            double share,
                            double gain)
{
    // With less, a symbol would mislead the later stages more than it tells the code.
    constexpr double least_share = 0.3;
    d_excess.resize(d_extent);
    for (auto i = start; i < start + size; ++i) {
        symbols()[i] *= share < least_share ? 0 : static_cast<float>(gain);
        d_excess[i] += share < least_share ? erased : static_cast<float>(1 / share - 1);
    }
}

void symbol_frame::discount_blanked(const matched_filter& filter,
                                    double start,
                                    double period)
{
    // The energy of a pulse up to a time follows this curve, and is all within the reach.
    const auto energy_until = [](double time) { return 1 / (1 + std::exp(-4.2 * time)); };
    constexpr double reach = 2;
    const auto place = [&](double time) {
        return static_cast<std::size_t>(
            std::clamp(std::ceil(time), 0.0, static_cast<double>(d_extent)));
    };
    for (const auto& [first, count] : filter.blanked()) {
        const auto from = (static_cast<double>(first) - 0.5 - start) / period,
                   to = from + static_cast<double>(count) / period;
        for (auto i = place(from - reach); i < place(to + reach); ++i) {
            const auto time = static_cast<double>(i);
            const auto left = 1 - energy_until(to - time) + energy_until(from - time);
            discount(i, 1, left, 1 / left);
        }
    }
}

} // namespace gr::datacast::s2
