// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/acquisition.h"
#include "s2/frequency.h"
#include "s2/timing.h"

namespace gr::datacast::s2 {

/// Where one frame lies in the samples.
struct frame_place {
    /// Its fit is 0 if it was unreadable, and only the headers on both sides showed it.
    header first;
    std::optional<header> next;
    /// Of the first symbol, by the clock.
    double start;
    /// Over this frame.
    double period;
    /// How many symbols the frame's end may be off, for want of a next header.
    double end_doubt;
    /// No frame led to this one.
    bool is_first;
    /// About how many frames were missed since the last one.
    std::size_t missed;
    /// Exactly how many. Nothing after a break that no whole number of frames fills.
    std::optional<std::size_t> skipped;
    /// Its PLS code is the one that was sent.
    bool has_sure_header = false;
};

/// Searches for a header, and then goes from each to the next. A frame is given once the
/// header after it has come, since the two fix its timing and anchor its phase.
class frame_finder
{
public:
    explicit frame_finder(double samples_per_symbol);

    /// Nothing until more samples come. With `finished`, none will.
    std::optional<frame_place> next(matched_filter& filter,
                                    const frequency_tracker& carrier,
                                    std::size_t rolloff,
                                    bool finished);

    /// As it was found. Only the frequency of a first header is kept.
    const tuning& how() const { return d_tuning; }

    bool has_locked() const { return d_lock_end.has_value(); }
    /// How many symbols have been searched in vain since the last frame of a lock.
    double symbols_unlocked() const;

private:
    /// False if it needs more samples.
    bool find_next(matched_filter& filter, bool finished, std::optional<header>& next);
    void adopt_rate(matched_filter& filter, header& next);
    double symbols_since_lock(const header& first) const;
    std::optional<std::size_t> frames_skipped(const header& first) const;
    std::size_t frames_missed(const header& first) const;
    void identify(matched_filter& filter, frame_place& place) const;

    const double d_nominal;
    acquisition d_acquisition;
    symbol_clock d_clock;
    tuning d_tuning, d_locked_tuning;

    /// The header of the frame that is coming in.
    std::optional<header> d_current;
    /// How many headers in a row led to it.
    std::size_t d_chain = 0;
    /// The last header that was seen.
    double d_last_seen = 0;
    /// Where the last frame of a lock ended, and its length in symbols.
    std::optional<double> d_lock_end;
    double d_last_length = 0;
    /// A frame outside any lock has been given since then.
    bool d_gave_stray = false;
};

} // namespace gr::datacast::s2
