// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/mode.h"

namespace gr::datacast::s2 {

/// The data of one frame, with their phase taken out and a signal of power 1.
struct data_symbols {
    /// Each symbol, and the variance of its noise. Both are padded.
    std::vector<sample> values;
    std::vector<float> noise;
    /// The constellation as it arrives.
    std::vector<sample> points;
    /// The variance that the phase gained with each symbol, before it was taken out.
    double wander = 0;
};

/// The soft bits of a frame in the order in which they were coded (EN 302 307-1, 5.3.3
/// and 5.4). `soft` is resized, to a little more than that.
void demap(const mode& mode, const data_symbols& symbols, std::vector<std::int8_t>& soft);

/// Where among those bits lies bit `bit`, from the highest, of a symbol's label.
inline std::size_t place_of_bit(const mode& mode, std::size_t symbol, std::size_t bit)
{
    return mode.columns.empty() ? symbol / mode.spreading * mode.bits_per_symbol + bit
                                : (mode.columns[bit] - '0') * mode.symbols() + symbol;
}

/// The reverse: fills `out` from symbol `first` on. `bits` has one in each byte, and 512
/// to spare.
void map_bits(const mode& mode,
              samples_view points,
              bytes_view bits,
              std::size_t first,
              mutable_samples out);

} // namespace gr::datacast::s2
