// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/mode.h"

#include <map>

namespace gr::datacast::s2 {

/// An amplifier shrinks and turns the outer rings of a constellation against the inner
/// ones. `bend` is how the logarithm of its gain changes with a point's power. The points
/// keep a mean power of 1, and the phase that they have at that power.
std::vector<sample> bent_points(const mode& mode, sample bend);

/// Finds the bend that suits a frame's data best, with no decisions: each symbol counts
/// for each point by its chance of being that one.
class ring_tracker
{
public:
    /// What the last frames showed. 0 unless they proved a bend.
    sample bend(const mode& mode) const;
    /// A ring looks the same when it is turned by its spacing, and fit() finds only the
    /// nearest turn. This starts it from another.
    void turn_to(const mode& mode, float turn);

    struct rings {
        /// As they lie in these symbols.
        std::vector<sample> points;
        /// Around them, if it was measured.
        std::optional<double> noise;
        /// The bend has changed so much that the phase should be found again.
        bool has_moved;
    };
    rings fit(const mode& mode, samples_view symbols, double noise);

private:
    struct state {
        sample bend;
        unsigned frames = 0;
    };

    /// Modes may drive the amplifier differently. A new one starts from the last.
    std::map<const mode*, state> d_modes;
    sample d_last;
};

} // namespace gr::datacast::s2
