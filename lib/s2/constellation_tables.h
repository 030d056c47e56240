// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>

/// The points of each constellation, by label.
namespace gr::datacast::s2::tables {

/// Rings count from 1, the innermost. The angle is a fraction of pi.
struct ring_point {
    int ring, numerator, denominator;
};

extern const ring_point qpsk[4], psk8[8], apsk_2_4_2[8], apsk_4_12[16], apsk_8_8[16],
    apsk_4_12_16[32], apsk_4_12_16_rb[32], apsk_4_8_4_16[32], apsk_16_16_16_16[64],
    apsk_8_16_20_20[64], apsk_4_12_20_28[64], apsk128[128], apsk256[256];
extern const std::complex<float> apsk16_18_30[16], apsk16_20_30[16], apsk256_20_30[256],
    apsk256_22_30[256];

} // namespace gr::datacast::s2::tables
