// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

namespace gr::datacast::dsp {

/// A filter with real taps, each stored twice, for each of `phases` + 1 delays.
struct filter_bank {
    const float* taps;
    /// Twice the number of taps, and a multiple of `padding`.
    std::size_t width;
    std::size_t phases;
};

/// out[n] is the filter's output with its first tap at in[start + n step].
void resample(const filter_bank& bank,
              const sample* in,
              double start,
              double step,
              mutable_samples out);

} // namespace gr::datacast::dsp
