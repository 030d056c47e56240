// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/header.h"
#include "s2/scrambling.h"

namespace gr::datacast::s2 {

/// How far the symbol rate may be from the one that was given.
inline constexpr double rate_tolerance = 0.005;

/// Follows the symbol clock from header to header, with a Kalman filter. One header times
/// a frame to within 0.03 dB at any Es/N0, so the data are not needed.
class symbol_clock
{
public:
    /// `period` is the nominal samples a symbol.
    explicit symbol_clock(double period) : d_nominal(period), d_period(period) {}

    /// Starts again from this header, with `period` as a guess.
    void restart(const header& first, double period);
    /// Takes the header that is `symbols` after the last.
    void advance(std::size_t symbols, const header& next);

    /// Passes a header that was not seen.
    void coast(std::size_t symbols);

    /// Of the last header.
    double time() const { return d_time; }
    double period() const { return d_period; }
    double time_after(std::size_t symbols) const
    {
        return d_time + d_period * static_cast<double>(symbols);
    }
    /// How far, in symbols, the header may be from that time.
    double window_after(std::size_t symbols) const;

private:
    /// In symbols, and symbols a symbol.
    struct uncertainty {
        double time, both, period;
    };
    uncertainty after(std::size_t symbols) const;

    double d_nominal, d_period, d_time = 0;
    uncertainty d_variance{};
};

/// The samples a symbol that suit a frame's pilots best, within `reach` symbols of
/// `how.period` at the frame's end. It serves where no header follows the frame.
double period_from_pilots(matched_filter& filter,
                          const tuning& how,
                          double start,
                          const frame_layout& layout,
                          const scrambling& turns,
                          double reach);

} // namespace gr::datacast::s2
