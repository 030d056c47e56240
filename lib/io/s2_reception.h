// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/ordered_pool.h"
#include "s2/continuity.h"
#include "s2/synchronizer.h"
#include <gnuradio/datacast/s2/receiver.h>

namespace gr::datacast::s2 {

/// What is behind `receiver`. The caller's thread synchronises, and any further threads
/// decode; they are the reason that this is not among the codecs.
class reception
{
public:
    using observer = receiver::observer;

    reception(double sample_rate, double symbol_rate, const receiver_config& config);

    /// With a symbol rate of 0: starts from a carrier that a search has found.
    void adopt(carrier_search::finding found, const observer& take);
    void push(samples_view samples, const observer& take);
    void drain(const observer& take);
    void finish(const observer& take);

    bool is_locked() const { return d_synchronizer->is_locked(); }
    report stats() const;

private:
    struct worker {
        void operator()(demodulated_frame& frame)
        {
            frame.decoded = decoder.decode(*frame.mode, frame.symbols);
        }
        frame_decoder decoder;
    };

    auto passing_to(const observer& take);
    void synchronise(const observer& take);

    const double d_sample_rate, d_symbol_rate;
    const receiver_config d_config;
    counters d_drops;
    std::optional<synchronizer> d_synchronizer;
    tally d_tally;
    continuity d_continuity;
    bool d_finished = false;
    io::ordered_pool<demodulated_frame, worker> d_pool;
};

} // namespace gr::datacast::s2
