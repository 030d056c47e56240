// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/matched_filter.h"
#include "s2/plframe.h"

namespace gr::datacast::s2 {

/// Tells the roll-off by which matched filter suits known symbols best. BBHEADERs would
/// say it too, but not always truly.
class rolloff_finder
{
public:
    /// An index of `rolloffs`.
    std::size_t best() const { return d_best; }
    /// No other comes near it.
    bool is_sure() const;

    /// The first of `sent` is at `time`.
    void observe(matched_filter& filter, tuning how, double time, samples_view sent);

private:
    /// Roughly the logarithm of each one's likelihood.
    std::array<double, rolloffs.size()> d_scores{};
    std::size_t d_best = tuning{}.rolloff;
    std::vector<sample> d_symbols;
};

} // namespace gr::datacast::s2
