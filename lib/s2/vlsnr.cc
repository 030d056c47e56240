// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/vlsnr.h"

#include "dsp/fft.h"

#include <volk/volk.h>

namespace gr::datacast::s2 {
namespace {

constexpr std::uint64_t vlsnr_row_bits[vlsnr_row_count] = {
    0xFBF23E837F9BC4, 0x98708E0B39345E, 0xF6A2C9FE1B1737, 0x8418D95A6F997A,
    0x7B7D7B3E9FC9EA, 0x5E78BA03A6D51A, 0x279CC26543ECD0, 0x342B0498BF3D7D,
    0xADD036E9D5312F, 0x1061C6DF826237, 0x72D3E0907384C7, 0x3BD5ACEE25E2C9,
    0x59087D82615ADA, 0xE9AF0172CF9DA7, 0x3F4835A4063F07, 0x23C9AEECF2ED41
};
/// Table 18b, the first row in the highest bit. A 1 inverts the row.
constexpr std::uint16_t vlsnr_row_signs[] = { 0x0000, 0x5555, 0x3333, 0x6666,
                                              0x0F0F, 0x6969, 0x33CC, 0x6699,
                                              0x0FF0, 0x3C3C, 0x5A5A, 0xFF00,
                                              0x55AA, 0x5AA5, 0x3CC3, 0x6996 };

std::vector<sample> make_vlsnr_header(std::uint16_t signs)
{
    std::vector<sample> symbols;
    for (std::size_t i = 0; i < vlsnr_header_size; ++i) {
        const auto place = i - vlsnr_rows_start, row = place / vlsnr_row_size;
        const bool bit =
            i >= vlsnr_rows_start && row < vlsnr_row_count &&
            ((vlsnr_row_bits[row] >> (vlsnr_row_size - 1 - place % vlsnr_row_size) ^
              signs >> (vlsnr_row_count - 1 - row)) &
             1);
        symbols.emplace_back(std::polar(1.0, pi / 4 + (i % 2 ? pi / 2 : 0) + bit * pi));
    }
    return symbols;
}

} // namespace

samples_view vlsnr_header_for(unsigned index)
{
    static const auto headers = [] {
        std::vector<std::vector<sample>> all;
        for (const auto signs : vlsnr_row_signs)
            all.push_back(make_vlsnr_header(signs));
        return all;
    }();
    return headers[index];
}

double vlsnr_row_match(samples_view symbols)
{
    double sum = 0;
    for (std::size_t row = 0; row < vlsnr_row_count; ++row) {
        const auto start = vlsnr_rows_start + row * vlsnr_row_size;
        sum += power_of(correlate(symbols.subspan(start, vlsnr_row_size),
                                  vlsnr_header_for(0).subspan(start)));
    }
    return sum / (vlsnr_row_size * mean_power(symbols) + 1e-30);
}

vlsnr_reading read_vlsnr_header(samples_view symbols, double reach)
{
    // Over four bins to the width of a peak.
    constexpr int size = 4096;
    constexpr double bin_width = 2 * pi / size;
    thread_local fft transform(size);
    const auto last = static_cast<int>(std::min(reach, pi) / bin_width);
    const auto height = [&](int bin) {
        return power_of(transform.bins()[(bin + size) % size]);
    };
    vlsnr_reading best;
    for (unsigned index = 0; index < std::size(vlsnr_row_signs); ++index) {
        volk_32fc_x2_multiply_conjugate_32fc(transform.time().data(), symbols.data(),
                                             vlsnr_header_for(index).data(),
                                             vlsnr_header_size);
        transform.forward();
        for (int bin = -last; bin <= last; ++bin)
            if (height(bin) > best.fit)
                best = { index, height(bin),
                         bin_width * (bin + vertex(height(bin - 1), height(bin),
                                                   height(bin + 1))) };
    }
    best.fit /= vlsnr_header_size * vlsnr_header_size * mean_power(symbols) + 1e-30;
    return best;
}

} // namespace gr::datacast::s2
