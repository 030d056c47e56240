// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/blanker.h"
#include "dsp/decimator.h"
#include "dsp/iq_balancer.h"
#include "dsp/level_meter.h"
#include "dsp/tone_canceller.h"
#include <gnuradio/datacast/core/counters.h>

namespace gr::datacast::dsp {

/// What a front end sees now, and has evidence for. Powers are in the units of its
/// output.
struct front_end_findings {
    struct spur {
        /// In cycles per input sample, from the middle of the input.
        double frequency;
        double power;
    };

    /// Of the input. A complex amplitude of 1 is 0 dBFS, and silence has no level.
    std::optional<double> level_dbfs;
    double clipped_share = 0;
    /// The power of the IQ image that is being taken out, against that of its signal.
    std::optional<double> image_ratio;
    double dc_power = 0;
    /// The strongest first.
    std::vector<spur> spurs;
    double blanked_share = 0;
    /// Since the start.
    std::uint64_t blanked_runs = 0;
};

/// Makes a radio's samples fit for the receiver. It takes out what is no number and the
/// IQ image, moves the carrier to the middle, halves the rate until there are fewer than
/// five samples a symbol, and then takes out DC, spurs and impulses.
class front_end
{
public:
    /// `centre` is in radians a sample.
    front_end(double samples_per_symbol, double centre);

    /// Input samples for each one of the output.
    std::size_t decimation() const { return d_decimator.factor(); }

    /// Adds to `out`, and counts bad samples.
    void push(samples_view in, clean_samples& out, counters& drops);
    /// Gives out what it holds back.
    void finish(clean_samples& out, counters& drops);

    front_end_findings findings() const;

private:
    void process(clean_samples& out, counters& drops);
    void zero_bad_samples(counters& drops);
    void clean(mutable_samples block, clean_samples& out);

    double d_centre;
    decimator d_decimator;
    /// Whole blocks make the result the same however the input is cut.
    std::size_t d_output_block, d_input_block;
    level_meter d_meter;
    iq_balancer d_balancer;
    tone_canceller d_canceller;
    blanker d_blanker;

    std::vector<sample> d_input, d_decimated;
    std::size_t d_filled = 0;
    /// That of the first sample in `d_input`.
    std::int64_t d_place = 0;
};

} // namespace gr::datacast::dsp

namespace gr::datacast::drop {
inline constexpr reason bad_sample{ "bad_sample",
                                    "A sample was NaN, infinite or above 1e15, and was "
                                    "taken as zero; check the type of the recording." };
} // namespace gr::datacast::drop
