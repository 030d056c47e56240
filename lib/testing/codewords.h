// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/ldpc_decoder.h"
#include "testing/support.h"

namespace gr::datacast::testing {

inline bytes random_codeword(const fec::ldpc_code& code, std::mt19937& random)
{
    auto bits = random_bytes(random, code.length());
    for (auto& bit : bits)
        bit &= 1;
    code.encode(bits);
    return bits;
}

/// Each bit as one axis of QPSK.
inline std::vector<std::int8_t>
soft_bits(bytes_view bits, double esn0_db, std::mt19937& random)
{
    const auto ratio = std::pow(10, esn0_db / 10);
    std::normal_distribution<> noise(0, 1 / std::sqrt(ratio));
    std::vector<std::int8_t> soft;
    for (const auto bit : bits)
        soft.push_back(static_cast<std::int8_t>(std::clamp<long>(
            std::lround(2 * ratio * fec::llr_scale * (1 - 2 * bit + noise(random))),
            -fec::max_llr, fec::max_llr)));
    return soft;
}

} // namespace gr::datacast::testing
