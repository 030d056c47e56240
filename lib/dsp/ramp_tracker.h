// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/block_sums.h"

#include <array>

namespace gr::datacast::dsp {

/// Follows a complex amplitude, measured once a block, whose speed of change is not
/// known. It fits lines with memories from one block to a thousand, and believes the one
/// that has predicted best. One of them says that there is nothing.
class ramp_tracker
{
public:
    ramp_tracker();

    /// Begins again from a steady `level`, measured over `blocks` of this `variance`
    /// each.
    void restart(std::complex<double> level, double blocks, double variance);

    /// Moves on to the next block, which makes estimate() a prediction.
    void advance();
    /// `variance` is that of the measured level, and above zero.
    void update(const ramp& measured, double variance);
    /// From now on the amplitude is measured against a tone that turns faster by
    /// `radians` a block.
    void retune(double radians);

    /// Keeps it from following a tone that is only `radians` a block away.
    void keep_clear_of(double radians);

    const ramp& estimate() const { return d_lines[d_best].value; }
    bool is_nothing() const { return d_best == nothing; }
    double level_variance() const;
    double slope_variance() const;

private:
    struct line {
        ramp value;
        /// Sums over the past of weight, weight times age, and weight times age squared.
        double weight = 0, age = 0, age_squared = 0;
        /// By how much its log-likelihood trails that of the best.
        double lag = 0;

        double determinant() const { return weight * age_squared - age * age; }
    };

    static constexpr std::size_t nothing = 7;

    /// From the fastest to the slowest.
    std::array<line, nothing + 1> d_lines;
    std::size_t d_best = nothing, d_fastest = 0;
};

} // namespace gr::datacast::dsp
