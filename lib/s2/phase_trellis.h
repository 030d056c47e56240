// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/kernels.h"
#include "s2/mode.h"

#include <volk/volk_alloc.hh>

namespace gr::datacast::s2 {

/// How likely a data symbol is at each radius and angle, against any angle being as good.
struct symbol_likelihood {
    symbol_likelihood(const mode& mode, double noise);

    /// A row of kernel::phase_steps logarithms for each radius, in steps of `unit`.
    volk::vector<std::int16_t> table;
    float radius_scale, unit;
    /// The mean logarithm, for symbols whose phase is right.
    double information;
};

/// The part of the carrier's phase that can be foretold, from the middle of a frame.
struct phase_trend {
    double slope = 0, bend = 0;

    double at(double time) const { return time * (slope + time * bend / 2); }
};

/// The carrier's phase through one frame, as a trend plus a random walk on a grid.
///
/// Each block of symbols gives the likelihood of every phase. Summing over all walks then
/// gives the likelihood of the trend and of the walk's speed, and each block's best phase
/// in the light of the whole frame. A loop would have to commit itself as it goes, and
/// slips where the signal is weak.
class phase_trellis
{
public:
    void clear();
    /// Each adds the next block. `time` is that of its middle.
    void add_known(double time, sample correlation, double noise);
    void add_data(double time, samples_view symbols, const symbol_likelihood& likelihood);

    const std::vector<double>& times() const { return d_times; }

    /// The logarithm of the likelihood. `wander` is the walk's variance for each symbol.
    double score(const phase_trend& trend, double wander);
    /// The same, and each block's phase, unwrapped.
    double smooth(const phase_trend& trend, double wander, std::vector<double>& phases);

private:
    struct block {
        std::size_t start, period;
    };

    float* add_block(double time, std::size_t period);
    const float* likelihood(std::size_t index, const phase_trend& trend) const;
    template <typename Visit>
    double run(const phase_trend& trend, double wander, bool backwards, Visit visit);

    std::vector<double> d_times;
    std::vector<block> d_blocks;
    /// Each block's has a peak of 1, and is repeated so that it can be read from any
    /// phase.
    volk::vector<float> d_likelihoods, d_forward;
    std::size_t d_used = 0;
    double d_log_peaks = 0;
};

} // namespace gr::datacast::s2
