// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

namespace gr::datacast::dsp {

/// Changes the sample rate by any ratio, between a radio's and a modem's.
class rate_converter
{
public:
    /// `bandwidth` is passed whole, and its images and aliases are 60 dB down. It must be
    /// less than both rates.
    rate_converter(double rate_in, double rate_out, double bandwidth);

    /// How many more samples must be pushed before `count` can be read.
    std::size_t needed_for(std::size_t count) const;
    void push(samples_view samples) { extend(d_samples, samples); }
    /// Pushes enough silence for all that came before to be read.
    void flush() { d_samples.resize(d_samples.size() + d_length - 1); }
    /// Returns how much of `out` was filled.
    std::size_t read(mutable_samples out);

private:
    /// Samples in for each one out.
    const double d_step;
    /// Equal rates need no filter, and have a length of 1.
    std::size_t d_length = 1, d_phases = 0;
    std::vector<float> d_bank;
    std::vector<sample> d_samples;
    /// Where in d_samples the next output's first tap lies.
    double d_place = 0;
};

} // namespace gr::datacast::dsp
