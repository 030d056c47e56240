// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/plframe.h"

namespace gr::datacast::s2 {

/// The header that follows the PLHEADER of a VL-SNR frame (EN 302 307-2, 5.5.2.5): 16
/// rows, whose signs give an index, between two pairs of fixed symbols.
inline constexpr std::size_t vlsnr_header_size = 900, vlsnr_rows_start = 2,
                             vlsnr_row_size = 56, vlsnr_row_count = 16;
inline constexpr unsigned vlsnr_dummy = 12;
/// The PLS codes of the two sets.
inline constexpr std::uint8_t vlsnr_set_1 = 129, vlsnr_set_2 = 131;

constexpr std::uint8_t vlsnr_pls_code(unsigned index)
{
    return index < 9 ? vlsnr_set_1 : vlsnr_set_2;
}

samples_view vlsnr_header_for(unsigned index);

/// How well each row alone matches, summed: 16 for noise, and 896 for a perfect header.
/// It needs the frequency only to within 0.02 radians a symbol.
double vlsnr_row_match(samples_view symbols);

/// The best reading of 900 symbols, with the carrier up to `reach` radians a symbol off.
struct vlsnr_reading {
    unsigned index = 0;
    /// The share of their energy that the header explains.
    double fit = 0;
    double frequency = 0;
};
vlsnr_reading read_vlsnr_header(samples_view symbols, double reach);

} // namespace gr::datacast::s2
