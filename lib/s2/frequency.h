// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/header.h"
#include "s2/phase.h"

#include <deque>

namespace gr::datacast::s2 {

/// Follows the carrier's frequency and its drift from frame to frame, in radians a
/// symbol.
class frequency_tracker
{
public:
    /// Starts from this header. What is known so far is kept if it agrees.
    void restart(const header& first, double wander);
    /// Takes the header behind the frame that comes next.
    void observe(const header& next, double wander);

    /// At that many symbols into the next frame.
    double frequency_at(double time) const { return d_frequency + d_drift * time; }
    /// For a next frame of that length, which was read with frequency_at() its middle.
    phase_forecast forecast(std::size_t length) const;

    /// Each ends a frame: one whose phase was followed, or any other.
    void learn(const phase_path& path, const frame_layout& layout);
    void coast(std::size_t length);

private:
    struct reading {
        double frequency, variance;
    };
    struct point {
        double time, phase;
    };

    double d_frequency = 0, d_drift = 0;
    /// The frequency as the headers alone show it.
    reading d_headers{};
    /// The phase over the last frames, for as long as it was followed.
    std::deque<point> d_history;
    bool d_was_followed = false;
};

} // namespace gr::datacast::s2
