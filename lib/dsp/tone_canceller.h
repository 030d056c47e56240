// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tone.h"
#include "dsp/tone_finder.h"

namespace gr::datacast::dsp {

/// Takes DC and spurs out of a carrier in the middle of the band. DC is a tone whose
/// frequency is known, and which is never given up. Frequencies are in radians a sample.
class tone_canceller
{
public:
    struct spur {
        double frequency, power;
    };

    /// `block` is a multiple of 16. The shorter it is, the faster a tone may change, and
    /// the more of the signal goes with it when it does.
    tone_canceller(std::size_t block, double dc_frequency);

    /// Only the last block may be short.
    void cancel(mutable_samples block);

    /// Zero if it is too weak to matter.
    double dc_power() const;
    /// The strongest first.
    std::vector<spur> spurs() const;
    /// The most that spurs add to the mean square of the samples before these were moved
    /// off DC. It comes of pairs that mirror each other.
    double mirrored_product() const;

private:
    void adopt(double frequency);
    double bins_between(double a, double b) const;
    double bins_to_nearest(const tone& one) const;

    std::size_t d_block;
    tone_finder d_finder;
    /// DC comes first.
    std::vector<tone> d_tones;
};

} // namespace gr::datacast::dsp
