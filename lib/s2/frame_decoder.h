// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/frame_decoder.h"
#include "s2/mode.h"

namespace gr::datacast::s2 {

/// The soft bits of a frame in the order of its codeword (EN 302 307-1, 5.3.3 and 5.4).
/// `symbols` are padded. `soft` is resized, to a little more than the codeword.
void demap(const mode& mode,
           samples_view symbols,
           double noise,
           std::vector<std::int8_t>& soft);

/// The Es/N0 of symbols whose codeword is known, one bit in each byte and padded as
/// above.
double measure_esn0(const mode& mode, samples_view symbols, bytes_view codeword);

/// From the data symbols of a frame to its BBFrame. Frames do not depend on each other,
/// so each thread can have a decoder of its own.
class frame_decoder
{
public:
    struct result : fec::decoded_frame {
        double esn0_db;
    };

    result decode(const mode& mode, samples_view symbols, double noise);

private:
    fec::frame_decoder d_decoder;
    std::vector<std::int8_t> d_soft;
};

} // namespace gr::datacast::s2
