// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/carrier_search.h"
#include <gnuradio/datacast/s2/config.h>

#include <memory>

namespace gr::datacast::s2 {

/// Lists the carriers of a band. Each that proves to be DVB-S2 gets a receiver of its
/// own. One thread at a time may call it.
class scanner
{
public:
    /// `config` is for every receiver, but for its carrier offset and threads. Throws
    /// config_error.
    scanner(double sample_rate, const receiver_config& config);
    ~scanner();

    void push(samples_view samples);
    /// The input has ended, for good.
    void finish();

    /// A list in order of frequency. Each has `carrier_offset_hz` and `locked`. A DVB-S2
    /// carrier has a receiver's counters and `contents`, and any other signal has
    /// `width_hz` and `cause`.
    report carriers() const;

private:
    class channel;

    void search(samples_view samples, bool last);
    bool is_received(const surveyed_carrier& carrier) const;

    const double d_sample_rate;
    receiver_config d_config;
    carrier_search d_search;
    std::vector<std::unique_ptr<channel>> d_channels;
    /// What the surveys have clearly shown, be it DVB-S2 or not.
    carrier_list d_signals;
    double d_samples = 0;
    bool d_finished = false;
};

} // namespace gr::datacast::s2
