// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

namespace gr::datacast::dsp {

/// Cuts a run of powers into stretches that each have one mean, and returns where they
/// end. Noise alone gives one stretch, in all but about one run of 100,000.
std::vector<std::size_t> find_level_steps(std::span<const float> powers);

} // namespace gr::datacast::dsp
