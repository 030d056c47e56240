// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/kernels.h"
#include "s2/symbol_frame.h"

#include <volk/volk_alloc.hh>

namespace gr::datacast::s2 {

/// How likely a data symbol is at each radius and angle, against any angle being as good.
struct symbol_likelihood {
    symbol_likelihood(samples_view points, double noise);

    /// A row of kernel::phase_steps logarithms for each radius, in steps of `unit`.
    volk::vector<std::int16_t> table;
    float radius_scale, unit;
    /// The noise that it was made for, and the mean logarithm where the phase is right.
    double noise, information;
};

/// The part of the carrier's phase that is no noise, from the middle of a frame: an
/// offset, its drift, and one step in it.
struct phase_trend {
    double slope = 0, bend = 0, step = 0, step_time = 0;

    double at(double time) const
    {
        return time * (slope + time * bend / 2) + step * std::max(time - step_time, 0.0);
    }
    double slope_at(double time) const
    {
        return slope + time * bend + (time > step_time ? step : 0);
    }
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
    struct block {
        std::size_t start, size;
        bool is_known;
        /// Of its middle, from that of the frame.
        double time;
    };

    struct observation {
        /// Descrambled.
        const symbol_frame& frame;
        const frame_layout& layout;
        const symbol_likelihood& likelihood;
        /// The amplitude of the data's signal.
        double amplitude;
        /// The variance by which the phase of known symbols may differ from the data's.
        double known_blur;
    };

    struct fit {
        /// The logarithm of the likelihood.
        double score;
        /// The most by which any run of blocks is likelier with a new phase for each than
        /// by the model. If that holds, each block starts a run of s with a chance of
        /// e^-s.
        double surprise;
    };

    /// Cuts the frame into blocks of about `size`, at most a slot. `trend` is taken out
    /// of each before its symbols are added up.
    void fill(const observation& seen, std::size_t size, const phase_trend& trend);

    const std::vector<block>& blocks() const { return d_blocks; }
    /// What the data should score, if the trend is right.
    double expected_score() const { return d_expected; }

    /// `wander` is the walk's variance for each symbol. With `totals`, it gives the score
    /// of the blocks before each block, or if `backwards` that of those from it on.
    fit score(const phase_trend& trend,
              double wander,
              bool backwards = false,
              std::vector<double>* totals = nullptr);

    struct estimate {
        /// Unwrapped.
        double phase;
        /// The power of the error that the doubt about it leaves in a symbol.
        float doubt;
    };
    /// The same, and each block's phase.
    fit smooth(const phase_trend& trend, double wander, std::vector<estimate>& phases);

private:
    struct likelihoods {
        std::size_t start, period;
        /// Their peak is stored as 1.
        double log_peak;
        float mean;
    };

    float* add_likelihoods(std::size_t period);
    void add_known(sample correlation, double noise, double blur);
    void add_data(samples_view symbols, const observation& seen);
    template <typename Visit>
    fit run(const phase_trend& trend, double wander, bool backwards, Visit visit);

    std::vector<block> d_blocks;
    std::vector<likelihoods> d_entries;
    std::size_t d_block_size = slot_size;
    double d_expected = 0;
    /// Each block's are repeated, so that they can be read from any phase.
    volk::vector<float> d_likelihoods, d_forward;
};

} // namespace gr::datacast::s2
