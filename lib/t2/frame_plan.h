// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "t2/l1.h"

#include <gnuradio/datacast/t2/config.h>

namespace gr::datacast::t2 {

/// The one MODCOD of all PLPs.
struct plp_coding {
    /// Such as "16qam2/3".
    std::string modcod;
    bool short_frames = false;
};

/// What a PLP has in one T2 frame.
struct plp_content {
    std::uint8_t id = 0;
    t2::payload_type payload = gse;
    bool hem = false;
    std::size_t fec_blocks = 0;
};

/// A T2 frame that the standard allows, for one antenna, with PLPs of type 1 (EN 302
/// 755, 8.3).
class frame_plan
{
public:
    static constexpr unsigned frames_in_superframe = 2;

    /// Throws config_error, which names the values that would do.
    frame_plan(const frame_config& config,
               const network_config& network,
               const plp_coding& coding,
               std::size_t plps = 1);

    l1 signalling(unsigned frame_idx, std::span<const plp_content> plps) const;

    /// The configuration with nothing left open.
    const frame_config& config() const { return d_config; }
    std::size_t fec_blocks() const { return d_plp.num_blocks_max; }
    unsigned fft_points() const;
    unsigned guard_samples() const;
    unsigned p2_symbols() const;
    unsigned p2_cells() const;
    /// Of the whole frame, as the frame builder gives them.
    std::size_t cells() const;
    std::size_t samples() const;
    double sample_rate() const;
    double seconds() const { return static_cast<double>(samples()) / sample_rate(); }
    /// The first three bits of S2 (table 19(a)).
    unsigned fft_code() const;

private:
    void choose_grid();
    void check_lite(bool short_frames) const;
    void choose_length(std::size_t l1_cells);
    void choose_interleaving();
    bool has_closing_symbol() const;
    /// Those that can carry something.
    std::size_t active_cells() const;

    frame_config d_config;
    network_config d_network;
    l1_plp d_plp;
    /// Indexes of the tables.
    std::size_t d_fft = 0, d_guard = 0, d_pattern = 0, d_l1_mod = 0;
    std::size_t d_block_cells = 0;
};

} // namespace gr::datacast::t2
