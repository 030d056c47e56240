// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/symbol_frame.h"

namespace gr::datacast::s2 {

/// The strength of signal and noise in a descrambled frame, before decoding.
class noise_meter
{
public:
    struct levels {
        /// The power of the data symbols, less the noise, and that of the noise.
        double signal, noise;
        /// The frame's pilots are not there: another Gold code, or lost samples.
        bool pilots_missing;
    };

    levels
    update(const symbol_frame& frame, const frame_layout& layout, const mode& mode);

private:
    /// The noise's share of the power, and how many symbols it is known from.
    double d_noise_share = 0.5, d_weight = 0;
};

} // namespace gr::datacast::s2
