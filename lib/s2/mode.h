// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/frame_code.h"
#include "s2/units.h"
#include <gnuradio/datacast/bbframe/modcod.h>

namespace gr::datacast::s2 {

/// All that a receiver needs to know of one MODCOD at one frame size.
struct mode {
    const bbframe::modcod* modcod;
    /// By label, with a mean energy of 1.
    std::vector<sample> points;
    /// Which column of the interleaver each bit of a label comes from, the highest bit
    /// first. Empty for QPSK, which has no interleaver.
    std::string_view columns;
    std::size_t bits_per_symbol;
    fec::frame_code code;
    /// The Es/N0 that an ideal receiver needs, in dB.
    double threshold_db;

    bool has_rings() const { return modcod->name.find("apsk") != std::string::npos; }
    /// The symbols that hold coded bits. In 128APSK, some more fill the last slot.
    std::size_t symbols() const
    {
        return (code.sent_bits() + bits_per_symbol - 1) / bits_per_symbol;
    }
};

/// Null for a dummy frame, a VL-SNR frame or a reserved code. The pilot bit is ignored.
const mode* find_mode(std::uint8_t pls_code);

} // namespace gr::datacast::s2
