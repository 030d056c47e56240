// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/header.h"
#include "s2/level.h"
#include "s2/phase_trellis.h"

#include <deque>
#include <map>

namespace gr::datacast::s2 {

/// Follows the carrier's frequency, drift and phase noise from frame to frame, and takes
/// them out of each.
class carrier_tracker
{
public:
    struct outcome {
        /// Against data symbols of power 1.
        double noise;
        bool pilots_missing;
        /// That, or the frame is far too weak for its MODCOD. There are no data then.
        bool hopeless;
    };

    /// Starts from this header. What is known so far is kept if it agrees.
    void restart(const header& first);
    void observe(const header& next);

    /// In radians a symbol, at that many symbols into the next frame.
    double frequency_at(double time) const { return d_frequency + d_drift * time; }

    /// `symbols` were read with frequency_at() the frame's middle, and are padded. Their
    /// data go to `out`.
    outcome correct(mutable_samples symbols,
                    const frame_layout& layout,
                    const mode& mode,
                    std::vector<sample>& out);
    /// Passes over a frame.
    void coast(std::size_t length);

private:
    struct point {
        double time, phase;
    };

    void fill_trellis(samples_view symbols,
                      const frame_layout& layout,
                      const mode& mode,
                      double noise);
    const symbol_likelihood& likelihood_for(const mode& mode, double& noise);
    bool convinces(double score) const;
    /// Returns a better slope than that of the trend, if there is one.
    std::optional<double>
    search(const phase_trend& trend, double score, double base_frequency, double length);
    double refine(phase_trend& trend);
    void learn(double base_frequency, const frame_layout& layout);

    double d_frequency = 0, d_drift = 0;
    /// The variance that phase noise adds with each symbol.
    double d_wander = 2e-6;
    /// The frequency as the last headers alone show it.
    double d_header_frequency = 0, d_header_variance = 1;
    /// The phase over the last frames, for as long as it was followed.
    std::deque<point> d_history;
    unsigned d_failures = 0;

    level_meter d_levels;
    phase_trellis d_trellis;
    std::map<std::pair<const mode*, long>, symbol_likelihood> d_likelihoods;
    /// What the trellis should score, at the right trend.
    double d_expected_score = 0, d_known_blocks = 0;
    std::vector<double> d_phases;
    unsigned d_easy_frames = 0;
};

} // namespace gr::datacast::s2
