// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/plframe.h"

#include "s2/mode.h"

#include <volk/volk.h>

#include <numeric>

namespace gr::datacast::s2 {
namespace {

constexpr std::uint32_t start_of_frame = 0x18D2E82;
constexpr std::uint64_t pls_scrambling = 0x719D83C953422DFA;

header_symbols make_header(unsigned pls_code)
{
    const bool extended = pls_code >> 7;
    header_symbols symbols;
    for (unsigned i = 0; i < header_size; ++i) {
        unsigned bit = i < sof_size ? start_of_frame >> (sof_size - 1 - i) : 0;
        if (i >= sof_size) {
            const unsigned place = i - sof_size, pair = place / 2;
            bit = pls_scrambling >> (63 - place) ^
                  (extended ? s2x_row >> (31 - pair) : 0) ^ pls_code >> 1 ^
                  (pls_code & place);
            for (unsigned row = 0; row < 5; ++row)
                bit ^= pls_code >> (6 - row) & pair >> row;
        }
        const int quarters = i % 2 + 2 * (bit & 1) + (extended && i >= sof_size);
        symbols[i] = sample(std::polar(1.0, pi / 4 + quarters * pi / 2));
    }
    return symbols;
}

/// The real parts of four sums and then the imaginary ones, which the compiler keeps in
/// vectors: one for each value of the first and the last bit of the code.
using four_sums = std::array<float, 8>;
constexpr unsigned outer_bits[] = { 0, 1, 128, 129 };

void walsh_transform(std::array<four_sums, 32>& values)
{
    for (std::size_t span = 1; span < values.size(); span *= 2) {
        for (std::size_t start = 0; start < values.size(); start += 2 * span) {
            for (auto i = start; i < start + span; ++i) {
                const auto a = values[i], b = values[i + span];
                for (std::size_t n = 0; n < a.size(); ++n)
                    values[i][n] = a[n] + b[n];
                for (std::size_t n = 0; n < a.size(); ++n)
                    values[i + span][n] = a[n] - b[n];
            }
        }
    }
}

} // namespace

std::optional<std::size_t> frame_length(std::uint8_t pls_code)
{
    if (is_dummy(pls_code))
        return shortest_frame;
    if (const auto* mode = find_mode(pls_code))
        return pls_code & 1 ? mode->modcod->symbols_with_pilots : mode->modcod->symbols;
    // VL-SNR frames, and table 17b of EN 302 307-2.
    constexpr std::pair<int, std::size_t> others[] = {
        { 128, 21690 }, { 129, 33282 }, { 130, 16290 }, { 131, 16686 }, { 176, 13050 },
        { 177, 13338 }, { 188, 10890 }, { 189, 11142 }, { 192, 10890 }, { 193, 11142 },
        { 196, 10890 }, { 197, 11142 }, { 250, 22194 }, { 251, 16686 }, { 252, 13338 },
        { 253, 11142 }, { 254, 8370 },  { 255, 6714 }
    };
    for (const auto& [code, length] : others)
        if (code == pls_code)
            return length;
    return std::nullopt;
}

const header_symbols& header_for(std::uint8_t pls_code)
{
    static const auto headers = [] {
        std::vector<header_symbols> all;
        for (unsigned code = 0; code < 256; ++code)
            all.push_back(make_header(code));
        return all;
    }();
    return headers[pls_code];
}

header_reading read_header(samples_view symbols)
{
    header_symbols products;
    volk_32fc_x2_multiply_conjugate_32fc(products.data(), symbols.data(),
                                         header_for(0).data(), header_size);
    const auto start =
        std::accumulate(products.begin(), products.begin() + sof_size, sample());
    // The last bit inverts each second symbol. The first inverts pairs, and turns them
    // all.
    std::array<four_sums, 32> sums;
    for (std::size_t pair = 0; pair < sums.size(); ++pair) {
        const auto first = products[sof_size + 2 * pair],
                   second = products[sof_size + 2 * pair + 1];
        const auto both = first + second, apart = first - second;
        const float sign = s2x_row >> (31 - pair) & 1 ? -1 : 1;
        sums[pair] = { both.real(),         apart.real(),        sign * both.imag(),
                       sign * apart.imag(), both.imag(),         apart.imag(),
                       -sign * both.real(), -sign * apart.real() };
    }
    // One transform tries all the other bits but one, which inverts the whole code.
    walsh_transform(sums);
    header_reading best;
    for (unsigned index = 0; index < sums.size(); ++index) {
        for (std::size_t n = 0; n < std::size(outer_bits); ++n) {
            const auto x = sums[index][n], y = sums[index][4 + n];
            const auto cross = 2 * (x * start.real() + y * start.imag());
            const auto power = x * x + y * y + power_of(start) + std::abs(cross);
            if (power <= best.fit)
                continue;
            unsigned code = outer_bits[n] | (cross < 0) << 1;
            for (unsigned row = 0; row < 5; ++row)
                code |= (index >> row & 1) << (6 - row);
            best = { static_cast<std::uint8_t>(code), power };
        }
    }
    if (best.fit > 0)
        best.fit /= static_cast<float>(header_size * header_size *
                                       mean_power(symbols.first(header_size)));
    return best;
}

} // namespace gr::datacast::s2
