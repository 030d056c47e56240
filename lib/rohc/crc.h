// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>

#include <array>
#include <bit>

namespace gr::datacast::rohc {

/// The CRC of IR and IR-DYN packets (RFC 3095, 5.9.1). Pass a result to continue it.
std::uint8_t ir_crc(bytes_view data, std::uint8_t crc = 0xFF);

/// The 3-bit and 7-bit CRCs of a flow's headers (5.9.2). They cover the static bytes and
/// then the dynamic ones, so the work on the first is done once.
///
/// Both polynomials divide x^56 + 1. Bytes that lie seven apart can therefore be added
/// up, and only the seven sums go through the CRC.
class header_crc
{
public:
    /// A header is read in words, so this much must be readable behind it.
    static constexpr std::size_t slack = 8;

    void clear() { d_dynamic.clear(); }
    /// In rising order.
    void add_dynamic(std::size_t at, std::size_t size);
    /// Takes the rest of `header` as static.
    void prepare(bytes_view header);

    std::uint8_t of(const std::uint8_t* header, unsigned bits) const
    {
        auto sums = d_static_sums;
        for (const auto& part : d_dynamic) {
            std::uint64_t word = 0;
            std::memcpy(&word, header + part.at, sizeof word);
            if constexpr (std::endian::native == std::endian::big)
                word = __builtin_bswap64(word);
            sums = add(sums, word, part.size);
        }
        // The register's preset is like ones added to the first byte.
        sums ^= ((std::uint64_t{ 1 } << bits) - 1) << d_first_shift;
        const auto& table = bits == 3 ? three_bit : seven_bit;
        std::uint8_t crc = 0;
#pragma GCC unroll 7
        for (unsigned i = 0; i < period; ++i)
            crc ^= table[i][sums >> 8 * i & 0xFF];
        return crc;
    }

private:
    static constexpr unsigned period = 7;
    struct part {
        std::uint16_t at, size;
    };
    /// What a byte gives at each of the last seven places.
    using tables = std::array<std::array<std::uint8_t, 256>, period>;
    static const tables three_bit, seven_bit;
    static constexpr tables make_tables(std::uint8_t polynomial);

    /// Adds the low `size` bytes of `word`, and turns the sums so that the next comes
    /// first.
    static std::uint64_t add(std::uint64_t sums, std::uint64_t word, unsigned size)
    {
        const auto mask = (std::uint64_t{ 1 } << 8 * size) - 1;
        return sums >> 8 * size | ((sums ^ word) & mask) << 8 * (period - size);
    }

    std::vector<part> d_dynamic;
    std::uint64_t d_static_sums = 0;
    unsigned d_first_shift = 0;
};

} // namespace gr::datacast::rohc
