// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/bch.h"

namespace gr::datacast::fec {
namespace {

using bch_register = std::array<std::uint64_t, 3>;

bch_register shifted(const bch_register& value, unsigned bits)
{
    return { value[0] << bits | value[1] >> (64 - bits),
             value[1] << bits | value[2] >> (64 - bits), value[2] << bits };
}

bch_register operator^(const bch_register& a, const bch_register& b)
{
    return { a[0] ^ b[0], a[1] ^ b[1], a[2] ^ b[2] };
}

bool bit_of(const bch_register& value, std::size_t index)
{
    return value[index / 64] >> (63 - index % 64) & 1;
}

} // namespace

bch_code::bch_code(unsigned field_bits, unsigned strength)
    : d_field_bits(field_bits),
      d_strength(strength),
      d_order((1U << field_bits) - 1),
      d_power(2 * d_order),
      d_log(d_order + 1)
{
    // g1 of tables 6a and 6b, and of table 7 in part 2. The others are the minimal
    // polynomials of the odd powers of its root.
    const unsigned primitive = field_bits == 16   ? 0x1002D
                               : field_bits == 15 ? 0x802D
                                                  : 0x402B;
    for (unsigned i = 0, value = 1; i < d_order; ++i) {
        d_power[i] = d_power[i + d_order] = value;
        d_log[value] = i;
        value = value << 1 ^ (value >> (field_bits - 1) ? primitive : 0);
    }

    polynomial generator{ 1 };
    for (std::size_t odd = 1; odd < 2 * strength; odd += 2) {
        for (std::size_t i = 0, root = odd; i < field_bits;
             ++i, root = 2 * root % d_order) {
            generator.push_back(0);
            for (auto j = generator.size() - 1; j > 0; --j)
                generator[j] ^= times(generator[j - 1], d_power[root]);
        }
    }
    remainder taps{};
    for (std::size_t i = 0; i + 1 < generator.size(); ++i)
        taps[i / 64] |= std::uint64_t{ generator[i + 1] } << (63 - i % 64);

    for (std::uint64_t byte = 0; byte < 256; ++byte) {
        remainder value{ byte << 56 };
        for (auto& step : d_steps) {
            for (int bit = 0; bit < 8; ++bit)
                value = shifted(value, 1) ^ (value[0] >> 63 ? taps : remainder{});
            step[byte] = value;
        }
    }
}

std::uint16_t bch_code::times(std::uint16_t a, std::uint16_t b) const
{
    return a != 0 && b != 0 ? d_power[d_log[a] + d_log[b]] : 0;
}

bch_code::remainder bch_code::divide(bytes_view message) const
{
    remainder value{};
    byte_reader reader(message);
    while (reader.remaining() >= 4) {
        const auto word = value[0] >> 32 ^ reader.u32();
        value = (shifted(value, 32) ^ d_steps[0][word & 0xFF]) ^
                (d_steps[1][word >> 8 & 0xFF] ^ d_steps[2][word >> 16 & 0xFF] ^
                 d_steps[3][word >> 24]);
    }
    while (!reader.empty())
        value = shifted(value, 8) ^ d_steps[0][value[0] >> 56 ^ reader.u8()];
    return value;
}

void bch_code::encode(mutable_bytes codeword) const
{
    // A medium frame's parity starts within a byte. Zeros in front change nothing.
    const auto start = 8 * codeword.size() - parity_bits();
    bytes message((start + 7) / 8);
    const auto zeros = 8 * message.size() - start;
    for (std::size_t i = 0; i < message.size(); ++i)
        message[i] = ((i > 0 ? codeword[i - 1] << 8 : 0) | codeword[i]) >> zeros;
    const auto parity = divide(message);
    for (std::size_t i = 0; i < parity_bits(); ++i) {
        auto& byte = codeword[(start + i) / 8];
        const auto mask = 0x80 >> (start + i) % 8;
        byte = bit_of(parity, i) ? byte | mask : byte & ~mask;
    }
}

/// Berlekamp and Massey. The lowest power comes first.
bch_code::polynomial bch_code::error_locator(const polynomial& syndromes) const
{
    polynomial locator(syndromes.size() + 1), previous(locator);
    locator[0] = previous[0] = 1;
    std::size_t errors = 0, gap = 1;
    std::uint16_t previous_misfit = 1;
    for (std::size_t n = 0; n < syndromes.size(); ++n, ++gap) {
        std::uint16_t misfit = 0;
        for (std::size_t i = 0; i <= errors; ++i)
            misfit ^= times(locator[i], syndromes[n - i]);
        if (misfit == 0)
            continue;
        const auto before = locator;
        const auto scale = times(misfit, d_power[d_order - d_log[previous_misfit]]);
        for (std::size_t i = gap; i < locator.size(); ++i)
            locator[i] ^= times(scale, previous[i - gap]);
        if (2 * errors <= n) {
            errors = n + 1 - errors;
            previous = before;
            previous_misfit = misfit;
            gap = 0;
        }
    }
    locator.resize(errors + 1);
    return locator;
}

std::optional<unsigned> bch_code::correct(mutable_bytes codeword) const
{
    const auto misfit = divide(codeword);
    if (misfit == remainder{})
        return 0;

    // divide() has raised each power by the length of the parity.
    polynomial syndromes(2 * d_strength);
    for (std::size_t i = 0; i < parity_bits(); ++i)
        if (bit_of(misfit, i))
            for (std::size_t j = 0; j < syndromes.size(); ++j)
                syndromes[j] ^= d_power[(j + 1) * (d_order - 1 - i) % d_order];
    const auto locator = error_locator(syndromes);
    const auto errors = locator.size() - 1;
    if (errors > d_strength)
        return std::nullopt;

    // Chien's search: the locator has a root at alpha^-p for an error at power p.
    std::vector<std::pair<std::size_t, std::size_t>> terms;
    for (std::size_t i = 1; i <= errors; ++i)
        if (locator[i] != 0)
            terms.emplace_back(d_log[locator[i]], i);
    std::vector<std::size_t> places;
    for (std::size_t power = 0; power < 8 * codeword.size() && places.size() < errors;
         ++power) {
        std::uint16_t sum = 1;
        for (auto& [log, step] : terms) {
            sum ^= d_power[log];
            log += log < step ? d_order - step : -step;
        }
        if (sum == 0)
            places.push_back(power);
    }
    if (places.size() != errors)
        return std::nullopt;
    for (const auto power : places)
        codeword[codeword.size() - 1 - power / 8] ^= 1 << power % 8;
    return errors;
}

} // namespace gr::datacast::fec
