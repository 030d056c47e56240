// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/diagnosis.h"
#include "s2/rate_finder.h"
#include "s2/silence.h"
#include <gnuradio/datacast/s2/config.h>

namespace gr::datacast::s2 {

/// All that must be done in order: from a radio's samples to frames that can be decoded.
class synchronizer
{
public:
    /// A symbol rate of 0 is found. Throws config_error.
    synchronizer(double sample_rate,
                 double symbol_rate,
                 const receiver_config& config,
                 counters& drops);

    /// Goes on with a carrier that a search has found.
    void adopt(carrier_search::finding found);

    /// Call next() until it gives nothing before pushing more.
    void push(samples_view samples);
    void finish();
    std::optional<demodulated_frame> next()
    {
        return d_demodulator ? d_demodulator->next() : std::nullopt;
    }

    bool is_locked() const { return d_demodulator && d_demodulator->is_locked(); }
    /// In symbols a second. Known once next() has given a frame.
    double measured_rate() const;
    /// The carrier and its faults, as far as they are known now.
    report describe() const;
    /// Why no frame has been good, given what became of them.
    std::string explain(const tally::evidence& seen) const;

private:
    void search(samples_view samples, bool last);
    findings faults() const;

    const double d_sample_rate, d_symbol_rate;
    const receiver_config d_config;
    counters& d_drops;
    std::optional<rate_finder> d_finder;
    std::optional<front_end> d_front_end;
    std::optional<demodulator> d_demodulator;
    /// The frequency that the front end moves to the middle, in Hz.
    double d_centre;
    silence_witness d_witness;
    /// The input's level while there is no front end to measure it.
    dsp::level_meter d_search_level{ 1 << 17 };
    bool d_finished = false;
};

} // namespace gr::datacast::s2
