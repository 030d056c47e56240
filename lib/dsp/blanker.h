// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/clean_samples.h"
#include "dsp/recent_mean.h"

#include <deque>

namespace gr::datacast::dsp {

/// Sets impulses and short bursts to zero. They are what stands far above the level both
/// before and after, so a block that may have one waits for the next. No other does.
class blanker
{
public:
    /// Bursts are sought in windows of two cells. `cell` is a multiple of `cell_unit`,
    /// and `memory` is that of blanked_share(); both are in samples.
    blanker(std::size_t cell, double memory);

    /// Has a sample blanked that is yet to come. Places count from the first sample, and
    /// do not go back.
    void condemn(std::int64_t place);

    /// A block is many cells long, and a burst that outlasts one is taken for signal.
    void push(samples_view block, clean_samples& out);
    void finish(clean_samples& out);

    double blanked_share() const { return d_share.mean(); }
    std::uint64_t runs() const { return d_runs; }

private:
    double median_level(std::size_t samples);
    void mark_outliers(double level);
    void release(double level_after, clean_samples& out);

    std::size_t d_cell;
    std::vector<float> d_energies;
    /// The power of the last block that went out, without what was blanked.
    double d_level = 0;
    std::vector<sample> d_held;
    double d_held_level = 0;
    std::vector<char> d_marks;
    std::deque<std::int64_t> d_condemned;
    /// The places of the next sample to go out, and of the end of the last run.
    std::int64_t d_place = 0, d_run_end = -1;
    recent_mean d_share;
    std::uint64_t d_runs = 0;
};

} // namespace gr::datacast::dsp
