// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/vlsnr_search.h"

#include <volk/volk.h>

namespace gr::datacast::s2 {
namespace {

/// Each distance adds 1 to the strength of noise, and at -9 dB about 9 to a header's.
constexpr std::size_t distances = 8;
/// Noise reaches this once in 200,000 places.
constexpr float least_product_strength = 27;

} // namespace

void vlsnr_search::prepare()
{
    auto& transform = d_transform.emplace(size);
    const auto sent = vlsnr_header_for(0);
    for (std::size_t distance = 1; distance <= distances; ++distance) {
        const auto each = vlsnr_row_size - distance;
        const auto unit =
            1 / (size * std::sqrt(static_cast<float>(vlsnr_row_count * each)));
        std::ranges::fill(transform.time(), 0);
        for (std::size_t row = 0; row < vlsnr_row_count; ++row)
            for (auto i = vlsnr_rows_start + row * vlsnr_row_size, end = i + each;
                 i < end; ++i)
                transform.time()[header_size + i] =
                    unit * times(sent[i + distance], std::conj(sent[i]));
        transform.forward();
        d_products.emplace_back(transform.bins().begin(), transform.bins().end());
    }
    d_doubled.resize(2 * size);
    d_symbols.resize(size + distances);
    d_strength.resize(span);
    d_part.resize(span);
}

std::optional<sighting>
vlsnr_search::look(matched_filter& filter, const tuning& how, double start)
{
    // Most carriers are found before the first look.
    if (!d_transform)
        prepare();
    if (!read_normalised(filter, how, start, d_doubled, 0.5))
        return std::nullopt;
    auto* const time = d_transform->time().data();
    auto* const bins = d_transform->bins().data();
    auto best_strength = least_product_strength;
    std::optional<double> best;
    for (const std::size_t half : { 0, 1 }) {
        for (std::size_t i = 0; i < size; ++i)
            d_symbols[i] = d_doubled[2 * i + half];
        std::ranges::fill(d_strength, 0);
        for (std::size_t distance = 1; distance <= distances; ++distance) {
            volk_32fc_x2_multiply_conjugate_32fc(time, &d_symbols[distance],
                                                 d_symbols.data(), size);
            d_transform->forward();
            volk_32fc_x2_multiply_conjugate_32fc(bins, bins,
                                                 d_products[distance - 1].data(), size);
            d_transform->backward();
            volk_32fc_magnitude_squared_32f(d_part.data(), time, span);
            volk_32f_x2_add_32f(d_strength.data(), d_strength.data(), d_part.data(),
                                span);
        }
        std::uint32_t peak = 0;
        volk_32f_index_max_32u(&peak, d_strength.data(), span);
        if (d_strength[peak] > best_strength) {
            best_strength = d_strength[peak];
            best = start + (peak + 0.5 * static_cast<double>(half)) * how.period;
        }
    }
    const auto symbols = std::span(d_symbols).first(vlsnr_header_size);
    if (!best || !read_normalised(filter, how, *best + header_size * how.period, symbols))
        return std::nullopt;
    return resolve_halves(how, read_vlsnr_header(symbols, pi).frequency,
                          [&](const tuning& trial) {
                              return measure_vlsnr_header(filter, trial, *best, 0.5);
                          });
}

} // namespace gr::datacast::s2
