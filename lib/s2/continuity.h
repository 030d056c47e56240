// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/demodulated_frame.h"
#include <gnuradio/datacast/core/link.h>

namespace gr::datacast::s2 {

/// Tells what is missing before each good frame. On a carrier for several terminals, the
/// frames that we could never have had are not missing.
class continuity
{
public:
    enum class fate { good, failed, unwanted };

    continuity() : d_modes(modes().size()) {}

    /// Takes every frame in order, dummy frames too. Only a good one has an origin.
    frame_origin add(const demodulated_frame& frame, fate outcome, double symbol_rate);

private:
    struct history {
        /// When a frame of this mode was last good, as d_symbols.
        std::optional<std::uint64_t> decoded;
        /// Since then, one was passed over as out of reach.
        bool is_given_up = false;
    };

    history& history_of(const mode& mode) { return d_modes[&mode - modes().data()]; }
    bool is_out_of_reach(const demodulated_frame& frame, double symbol_rate);
    void lose(std::optional<std::size_t> frames);

    std::vector<history> d_modes;
    /// The length of all frames so far.
    std::uint64_t d_symbols = 0;
    bool d_has_begun = false;
    frame_origin d_next;
};

} // namespace gr::datacast::s2
