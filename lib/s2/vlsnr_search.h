// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "s2/search.h"

namespace gr::datacast::s2 {

/// Finds a VL-SNR header, down to an Es/N0 of -10 dB, where no PLHEADER can be seen.
///
/// The product of two symbols a few apart depends neither on the carrier's offset, but
/// for one turn, nor on the sign of their row. So the correlations of the products at
/// each of several distances show the header's place. The header is then read at every
/// frequency.
class vlsnr_search
{
public:
    /// How many symbols one call reads, and how many of them it covers.
    static constexpr std::size_t size = 4096,
                                 span = size - vlsnr_header_size - header_size;

    /// The best frame that starts within `span` symbols from `start`.
    std::optional<sighting> look(matched_filter& filter, const tuning& how, double start);

private:
    void prepare();

    std::optional<fft> d_transform;
    /// The spectrum of the header's products, for each distance.
    std::vector<std::vector<sample>> d_products;
    /// Two for each symbol, and then one.
    std::vector<sample> d_doubled, d_symbols;
    std::vector<float> d_strength, d_part;
};

} // namespace gr::datacast::s2
