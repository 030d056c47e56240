// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/frame_code.h"
#include "s2/units.h"
#include <gnuradio/datacast/bbframe/modcod.h>

namespace gr::datacast::s2 {

/// All that a receiver needs to know of one MODCOD at one frame size.
struct mode {
    const bbframe::modcod* modcod;
    /// By label, with a mean energy of 1. Those of pi/2-BPSK are without its turns.
    std::vector<sample> points;
    /// Which column of the interleaver each bit of a label comes from, the highest bit
    /// first. Empty for BPSK and QPSK, which have no interleaver.
    std::string_view columns;
    std::size_t bits_per_symbol;
    /// How often each symbol is sent.
    std::size_t spreading;
    bool has_rings;
    fec::frame_code code;
    /// The Es/N0 that an ideal receiver needs, in dB.
    double threshold_db;

    bool is_vlsnr() const { return code.punctured > 0; }
    /// The symbols that hold coded bits. In 128APSK, some more fill the last slot.
    std::size_t symbols() const
    {
        return spreading * ((code.sent_bits() + bits_per_symbol - 1) / bits_per_symbol);
    }
};

/// In the order of their PLS codes, and then those of VL-SNR.
std::span<const mode> modes();

/// Null for a dummy frame, a VL-SNR frame or a reserved code. The pilot bit is ignored.
const mode* find_mode(std::uint8_t pls_code);
/// By the index of a VL-SNR header. Null for the dummy frame's, and those not assigned.
const mode* find_vlsnr_mode(unsigned index);

/// "normal", "short" or "medium".
const char* frame_name(const bbframe::modcod& modcod);

} // namespace gr::datacast::s2
