// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/ramp_tracker.h"

namespace gr::datacast::dsp {

/// One unwanted tone, followed and taken out block by block. Frequencies are in radians a
/// sample.
class tone
{
public:
    tone(std::size_t block, double frequency);

    /// Begins again from `amplitude`, the tone's value at the next sample. It was
    /// measured over `blocks`, whose other content has this `power`.
    void restart(std::complex<double> amplitude, double blocks, double power);

    /// Takes out what the tone is expected to be. The last block may be short.
    void subtract_prediction(mutable_samples block);
    /// Then learns from what is left of it in a whole block, and takes that out too.
    /// Returns the power of the block without the tone.
    double subtract_rest(mutable_samples block);
    /// Then, for a tone that may drift, moves the frequency towards the true one.
    void follow_frequency();

    /// Without this, one of two near tones would follow both, at a high price.
    void keep_clear_of(double distance) { d_tracker.keep_clear_of(distance * d_block); }

    double frequency() const { return d_frequency; }
    /// Zero unless it stands out of the signal.
    double power() const;
    bool is_gone() const;

private:
    void tabulate();
    void subtract(mutable_samples block, ramp amplitude) const;

    double d_block, d_frequency, d_table_frequency = 0;
    tone_table d_table;
    /// The phase in the middle of the block, and its change from block to block.
    std::complex<double> d_phasor = 1, d_turn;
    ramp_tracker d_tracker;
    /// The signal's density at the tone against its mean over the band, and the variance
    /// that it gave the last measured level.
    double d_density, d_variance = 0;
    int d_faint_blocks = 0;
};

} // namespace gr::datacast::dsp
