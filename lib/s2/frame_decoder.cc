// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/frame_decoder.h"

namespace gr::datacast::s2 {

frame_decoder::result
frame_decoder::decode(const mode& mode, samples_view symbols, double noise)
{
    demap(mode, symbols, noise, d_soft);
    result frame{ d_decoder.decode(mode.code, d_soft), -to_db(noise) };
    if (frame.outcome == result::verdict::good)
        frame.esn0_db = to_db(measure_esn0(mode, symbols, d_decoder.sent_bits()));
    return frame;
}

} // namespace gr::datacast::s2
