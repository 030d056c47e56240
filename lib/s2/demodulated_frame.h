// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/frame_decoder.h"
#include "s2/usable_esn0.h"

namespace gr::datacast::s2 {

/// One PLFRAME, ready for decoding.
struct demodulated_frame {
    enum class state { whole, too_weak, pilots_missing, cut_short };

    /// Null if it holds nothing that we can decode.
    const s2::mode* mode;
    bool is_dummy, has_pilots;
    /// As in frame_place.
    std::size_t missed;
    std::optional<std::size_t> skipped;
    bool has_sure_header;
    /// In symbols.
    std::size_t length;
    state condition = state::whole;
    /// Of a whole frame.
    data_symbols symbols;
    /// Against a signal of 1, as far as it can be told before decoding.
    double noise = 1;
    /// The same of its header alone.
    double header_noise = 1;
    s2::distortion distortion;
    /// Its headers are in place, its phase was followed, and its points stand well out of
    /// the noise.
    bool looks_clean = false;
    /// The demodulator decodes some frames itself, to learn from them.
    std::optional<decoded_frame> decoded;
};

} // namespace gr::datacast::s2
