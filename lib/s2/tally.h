// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/demodulator.h"
#include "s2/frame_decoder.h"
#include <gnuradio/datacast/core/counters.h>
#include <gnuradio/datacast/s2/config.h>

#include <bitset>

namespace gr::datacast::s2 {

/// Decides which frames are wanted, counts what became of each, and draws the conclusion.
class tally
{
public:
    /// Throws config_error.
    tally(const receiver_config& config, counters& drops);

    bool should_decode(const demodulated_frame& frame) const;
    /// `decoded` is null for a frame that was not tried. Returns true for a good one.
    bool add(const demodulated_frame& frame, const frame_decoder::result* decoded);

    report describe() const;
    /// Why no frame was good. Empty if one was, or if there was none at all.
    std::string explain_failure() const;
    std::uint64_t good_frames() const { return d_good; }

private:
    const reason* fault_of(const demodulated_frame& frame,
                           const frame_decoder::result* decoded) const;

    counters& d_drops;
    /// By PLS code, less its pilot bit.
    std::bitset<128> d_wanted;
    std::array<std::uint64_t, 128> d_seen{};
    std::uint64_t d_good = 0, d_failed = 0, d_dummies = 0, d_iterations = 0,
                  d_corrected_bits = 0, d_frame_bytes = 0;
    /// By the TS/GS field.
    std::array<std::uint64_t, 4> d_stream_types{};
    std::optional<double> d_esn0_db;
    const mode* d_last_mode = nullptr;
};

} // namespace gr::datacast::s2

namespace gr::datacast::drop {
inline constexpr reason frame_too_weak{ "frame_too_weak",
                                        "A frame's Es/N0 was too low for its MODCOD." };
inline constexpr reason frame_uncorrectable{
    "frame_uncorrectable", "A frame failed though its Es/N0 was enough: lost samples, "
                           "interference, or another `gold_code`."
};
inline constexpr reason frame_bad_header{
    "frame_bad_header",
    "A frame decoded, but does not start with a BBHEADER whose CRC holds."
};
inline constexpr reason frame_unsupported{
    "frame_unsupported",
    "A VL-SNR frame, or one with a reserved PLS code, was passed over."
};
inline constexpr reason modcod_filtered{
    "modcod_filtered", "A frame was not of a MODCOD and size that were asked for."
};
} // namespace gr::datacast::drop
