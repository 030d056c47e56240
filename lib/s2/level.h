// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/mode.h"
#include "s2/plframe.h"

namespace gr::datacast::s2 {

/// A frame's descrambled symbols, and then the next header if that was found.
struct frame_layout {
    struct block {
        std::size_t start, size;
        /// Null for data.
        const sample* known;
    };

    frame_layout(std::uint8_t pls_code, std::optional<std::uint8_t> next_code);

    /// Of the frame alone, and with the next header.
    std::size_t length, extent;
    std::vector<block> blocks;
};

/// The strength of signal and noise, before decoding.
class level_meter
{
public:
    struct levels {
        /// The power of the data symbols, less the noise, and that of the noise.
        double signal, noise;
        /// The frame's pilots are not there: another Gold code, or lost samples.
        bool pilots_missing;
    };

    levels update(samples_view symbols, const frame_layout& layout, const mode& mode);

private:
    /// The noise's share of the power, and how many symbols it is known from.
    double d_noise_share = 0, d_weight = 0;
};

} // namespace gr::datacast::s2
