// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

namespace gr::datacast::dsp {

/// Moves a carrier to the middle of the band, and halves the rate some times.
class decimator
{
public:
    /// `centre` is in radians a sample. What lies within `reach` cycles a sample of it is
    /// kept.
    decimator(double centre, double reach, std::size_t halvings);

    std::size_t factor() const { return std::size_t{ 1 } << d_stages.size(); }
    /// The place in the output that is nearest to one in the input.
    std::int64_t output_place(std::int64_t input_place) const;

    /// Replaces the samples with the output that they complete.
    void convert(std::vector<sample>& block);

private:
    struct stage {
        std::vector<float> taps;
        std::vector<sample> waiting;
    };

    double d_centre, d_phase = 0;
    std::vector<stage> d_stages;
};

} // namespace gr::datacast::dsp
