// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/clean_samples.h"
#include <gnuradio/datacast/core/counters.h>

namespace gr::datacast::dsp {

/// Makes a radio's samples fit for the receiver: takes out what is no number and the DC
/// spike, moves the carrier to the middle, and halves the rate until there are fewer than
/// five samples a symbol.
class front_end
{
public:
    /// `centre` is in radians a sample.
    front_end(double samples_per_symbol, double centre);

    /// Input samples for each one of the output.
    std::size_t decimation() const { return std::size_t{ 1 } << d_stages.size(); }

    /// Adds to `out`, and counts bad samples.
    void push(samples_view in, clean_samples& out, counters& drops);
    /// Gives out what it holds back.
    void finish(clean_samples& out, counters& drops);

private:
    struct stage {
        std::vector<float> taps;
        std::vector<sample> waiting;
    };

    void process(clean_samples& out, counters& drops);
    void remove_dc(counters& drops);

    double d_centre, d_phase = 0;
    /// Whole blocks make the result the same however the input is cut.
    std::size_t d_block_size;
    std::vector<sample> d_block;
    std::size_t d_filled = 0;
    std::vector<stage> d_stages;
    std::complex<double> d_dc;
    double d_dc_weight = 0, d_dc_memory;
};

} // namespace gr::datacast::dsp

namespace gr::datacast::drop {
inline constexpr reason bad_sample{ "bad_sample",
                                    "A sample was NaN, infinite or above 1e15, and was "
                                    "taken as zero; check the type of the recording." };
} // namespace gr::datacast::drop
