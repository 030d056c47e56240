// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

namespace gr::datacast::dsp {

/// The likeliest symbol rates, in cycles a sample, of a carrier in the middle of the band
/// that is about `width` wide. The power of its two edges beats at that rate.
std::vector<double> symbol_rate_lines(samples_view samples, double width);

} // namespace gr::datacast::dsp
