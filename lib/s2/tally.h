// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/demodulated_frame.h"
#include <gnuradio/datacast/core/counters.h>
#include <gnuradio/datacast/s2/config.h>

namespace gr::datacast::s2 {

/// Decides which frames are wanted, and counts what became of each.
class tally
{
public:
    /// Throws config_error.
    tally(const receiver_config& config, counters& drops);

    bool is_wanted(const demodulated_frame& frame) const;
    bool should_decode(const demodulated_frame& frame) const;
    /// Returns true for a good frame that is wanted.
    bool add(const demodulated_frame& frame);

    /// The counts, and if `is_locked` the measurements of the last frames.
    report describe(bool is_locked) const;

    /// What the frames have shown, for naming the cause when none was good.
    struct evidence {
        std::uint64_t good = 0, dummies = 0, bad_headers = 0, filtered = 0,
                      unsupported = 0;
        /// Those that failed: all, those that were too weak, and those that looked clean.
        std::uint64_t failed = 0, weak = 0, clean = 0;
        const s2::mode* mode = nullptr;
        bool has_pilots = false;
        /// Of the last frame, before and after allowing for phase noise and the
        /// amplifier.
        double plain_esn0_db = 0, esn0_db = 0;
    };
    const evidence& seen() const { return d_seen; }

private:
    const reason* judge(const demodulated_frame& frame);
    void measure(const demodulated_frame& frame);

    counters& d_drops;
    /// Both by the place in modes().
    std::vector<bool> d_wanted;
    std::vector<std::uint64_t> d_counts;
    evidence d_seen;
    std::uint64_t d_missed = 0, d_iterations = 0, d_corrected_bits = 0, d_frame_bytes = 0;
    /// By the TS/GS field.
    std::array<std::uint64_t, 4> d_stream_types{};

    std::optional<double> d_mer_db;
    /// Of recent good frames. Older ones fade.
    double d_raw_errors = 0, d_raw_bits = 0;
};

/// The Es/N0 that ACM can rely on.
double esn0_db_of(const demodulated_frame& frame);
/// Such as "qpsk1/2 short".
std::string name_of(const mode& mode);

} // namespace gr::datacast::s2

namespace gr::datacast::drop {
inline constexpr reason frame_too_weak{ "frame_too_weak",
                                        "A frame's Es/N0 was too low for its MODCOD." };
inline constexpr reason frame_uncorrectable{
    "frame_uncorrectable", "A frame failed though it was strong enough: lost samples, "
                           "interference, phase noise, or another `gold_code`."
};
inline constexpr reason frame_missed{ "frame_missed",
                                      "A frame's header was not found between two that "
                                      "were: a fade, a burst, or lost samples." };
inline constexpr reason frame_bad_header{
    "frame_bad_header",
    "A frame decoded, but does not start with a BBHEADER whose CRC holds."
};
inline constexpr reason frame_unsupported{
    "frame_unsupported",
    "A frame with a reserved PLS code or VL-SNR header was passed over."
};
inline constexpr reason modcod_filtered{
    "modcod_filtered", "A frame was not of a MODCOD and size that were asked for."
};
} // namespace gr::datacast::drop
