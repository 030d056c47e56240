// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/frame_decoder.h"
#include "s2/demapper.h"

namespace gr::datacast::s2 {

struct decoded_frame : fec::decoded_frame {
    /// For a good frame, the power of the symbols' errors: from the points as they
    /// arrived, and from those of the standard.
    double noise = 0, modulation_error = 0;
};

/// From the data symbols of a frame to its BBFrame. Frames do not depend on each other,
/// so each thread can have a decoder of its own.
class frame_decoder
{
public:
    /// It may correct the symbols' phase.
    decoded_frame decode(const mode& mode, data_symbols& symbols);

    /// What the last frame sent, if it was good.
    bytes_view sent_bits() const { return d_decoder.sent_bits(); }

private:
    fec::frame_decoder d_decoder;
    std::vector<std::int8_t> d_soft;
};

} // namespace gr::datacast::s2
