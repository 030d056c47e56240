// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/header.h"

namespace gr::datacast::s2 {

/// Follows the symbol clock from header to header, with a Kalman filter. One header times
/// a frame to within 0.03 dB at any Es/N0, so the data are not needed.
class symbol_clock
{
public:
    /// `period` is the nominal samples a symbol.
    explicit symbol_clock(double period) : d_nominal(period), d_period(period) {}

    /// Starts again from this header. The period so far is only a guess from here on.
    void restart(const header& first);
    /// Takes the header that is `symbols` after the last.
    void advance(std::size_t symbols, const header& next);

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

/// Tells the roll-off by which matched filter leaves the least error in the headers.
/// BBHEADERs would say it too, but only once they decode, and not always truly.
class rolloff_finder
{
public:
    std::size_t best() const { return d_best; }
    void observe(matched_filter& filter, tuning how, const header& header);

private:
    std::array<double, rolloffs.size()> d_errors{};
    std::size_t d_best = tuning{}.rolloff;
    unsigned d_headers = 0;
};

} // namespace gr::datacast::s2
