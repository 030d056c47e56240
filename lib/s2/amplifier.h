// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/units.h"

namespace gr::datacast::s2 {

/// Measures how far the sender's amplifier is from linear, on symbols that were decoded.
/// It works with any constellation, since every signal swings between its symbols.
class amplifier_meter
{
public:
    /// Both are scrambled, and have the same phase and a power of 1.
    void learn(samples_view received, samples_view sent);

    /// How the gain changes with the power, about the mean. 0 unless that is proved.
    std::complex<double> third_order() const;

private:
    /// The sums of a fit by least squares, and the variance of the first.
    std::complex<double> d_match;
    double d_energy = 0, d_variance = 0;
};

} // namespace gr::datacast::s2
