// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/carrier.h"
#include "s2/search.h"
#include "s2/timing.h"
#include <gnuradio/datacast/s2/config.h>

namespace gr::datacast::s2 {

/// One PLFRAME, ready for decoding.
struct demodulated_frame {
    enum class state { whole, too_weak, pilots_missing, cut_short };

    std::uint8_t pls_code;
    /// Null if it holds nothing that we can decode.
    const s2::mode* mode;
    state condition = state::whole;
    /// The data symbols of a whole frame, with a power of 1, and padded.
    std::vector<sample> symbols;
    double noise = 1;
};

/// Ties the synchronisers together: searches for a header, and then goes from each to the
/// next. A frame is demodulated once the header after it has come, since the two headers
/// fix its timing and anchor its phase at both ends.
class demodulator
{
public:
    demodulator(double samples_per_symbol, const receiver_config& config);

    /// For adding to.
    clean_samples& input() { return d_filter.input(); }
    /// Nothing more will be added.
    void finish() { d_finished = true; }

    /// Nothing until more samples come.
    std::optional<demodulated_frame> next();

    /// The last header was where the one before it said.
    bool is_locked() const { return (d_current && d_confirmed) || d_ended_locked; }
    bool has_locked() const { return d_has_locked; }
    /// As it was at the last lock.
    const tuning& locked_tuning() const { return d_locked_tuning; }
    /// How many symbols have been searched since then.
    double symbols_unlocked() const
    {
        return is_locked() ? 0 : (d_search_from - d_lost_at) / d_nominal;
    }

private:
    bool acquire();
    demodulated_frame demodulate(const header& first,
                                 double start,
                                 double period,
                                 const std::optional<header>& next);

    const double d_nominal;
    matched_filter d_filter;
    frame_search d_search;
    symbol_clock d_clock;
    rolloff_finder d_rolloff;
    carrier_tracker d_carrier;
    descrambler d_descrambler;

    tuning d_tuning, d_locked_tuning;
    /// The header of the frame that is coming in.
    std::optional<header> d_current;
    bool d_confirmed = false, d_has_locked = false, d_finished = false,
         d_ended_locked = false;
    double d_search_from, d_lost_at = 0, d_last_tried;
    std::vector<sample> d_symbols;
};

} // namespace gr::datacast::s2
