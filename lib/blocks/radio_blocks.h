// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/block.h>
#include <gnuradio/datacast/core/counters.h>

/// What stands next to a radio's driver, within Radio Sink and Radio Source.
namespace gr::datacast::blocks {

/// What sets the pace of the samples.
enum class radio_clock {
    /// Whoever takes or gives them.
    none,
    /// This machine, for a sink that stands in for a radio.
    host,
    /// A radio, which never pauses. It is watched for gaps.
    device
};

struct radio_plan {
    /// On our side, and on the radio's.
    double sample_rate, device_rate;
    double bandwidth;
    /// From where the radio is tuned to the carrier, in Hz.
    double offset;
    radio_clock clock;
    /// Of a sink, in the radio's samples: how many its driver is known to take ahead, and
    /// how many it plays at a time.
    double queue = 0, chunk = 0;
    /// How many more wait behind the driver, whether it has given any or not.
    double transfers = 0;
};

/// Resamples and shifts for a sink. When its input ends, it goes on with silence until
/// the radio has played everything, and then its counters say `drained`.
std::shared_ptr<monitored_block> make_radio_feed(const radio_plan& plan);
/// Shifts and resamples what a source gives.
std::shared_ptr<monitored_block> make_radio_tap(const radio_plan& plan);

} // namespace gr::datacast::blocks

namespace gr::datacast::drop {
inline constexpr reason radio_underflow{ "radio_underflow",
                                         "The radio ran out of samples, and the carrier "
                                         "had a gap; raise `buffer_ms`, or lower "
                                         "the symbol rate." };
inline constexpr reason radio_overflow{ "radio_overflow",
                                        "The radio's samples were not taken in time, and "
                                        "some are lost; lower the sample rate." };
inline constexpr reason radio_timeout{
    "radio_timeout", "The radio took or gave no samples for half a second."
};
inline constexpr reason radio_lost{
    "radio_lost",
    "The radio took or gave no samples for three seconds, so the run ended; it was "
    "probably unplugged."
};
} // namespace gr::datacast::drop
