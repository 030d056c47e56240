// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "s2/echoes.h"

namespace gr::datacast::s2 {

/// Undoes echoes with the linear filter that leaves the least error, noise included.
class equalizer
{
public:
    /// `noise` is against the power of the strongest path.
    void apply(const std::vector<echo_meter::tap>& taps,
               double noise,
               const symbol_frame& in,
               symbol_frame& out);

private:
    void design(const std::vector<echo_meter::tap>& taps, double noise);

    std::optional<fft> d_transform;
    std::vector<sample> d_response;
    /// What that was made for.
    std::vector<echo_meter::tap> d_taps;
    double d_noise = 0;
};

} // namespace gr::datacast::s2
