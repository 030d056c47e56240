// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/block_sums.h"

#include <optional>

namespace gr::datacast::dsp {

/// Takes out the mirror image that comes of unequal I and Q paths. A signal's square has
/// a mean of zero, so what mean there is shows the image.
class iq_balancer
{
public:
    /// Each `stretch` samples give one estimate, and must be many enough for these to be
    /// independent. They are averaged over `memory` samples.
    iq_balancer(double stretch, double memory);

    /// `sums` are those of the block as it comes.
    void correct(mutable_samples block, const moments& sums);

    /// Two spurs at opposite frequencies give the square a mean too, of this size. What
    /// that
    /// could explain is taken for no image.
    void allow_for(double mean_square) { d_allowance = mean_square; }

    /// The power of the image against that of its signal, if one is being taken out.
    std::optional<double> image_ratio() const;

private:
    void learn(const moments& stretch);

    double d_stretch, d_memory, d_allowance = 0;
    moments d_sums;
    std::complex<double> d_last_mean;
    /// Of the estimates: their number, mean and mean square, and the sum of their squared
    /// weights.
    double d_count = 0;
    std::complex<double> d_mean;
    double d_mean_square = 0, d_squared_weights = 0;
    sample d_image;
};

} // namespace gr::datacast::dsp
