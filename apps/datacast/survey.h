// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "flow_survey.h"

namespace gr::datacast::cli {

/// What the packets of a stream add up to: labels, protocols, flows, delay and jitter.
class survey
{
public:
    /// `arrival` is 0 if the input does not tell when the packet came.
    void add(const packet_view& packet, timestamp arrival);
    report describe() const;

private:
    struct tally {
        std::uint64_t packets = 0, bytes = 0;
        void add(const packet_view& packet);
        report to_report() const;
    };

    void add_delay(std::uint32_t sent_us, timestamp arrival);

    std::map<label, tally> d_labels;
    tally d_other_labels;
    flow_survey d_flows;
    std::map<std::uint16_t, tally> d_protocols;
    std::uint64_t d_stamped = 0, d_timed = 0;
    double d_min_ms = 0, d_max_ms = 0, d_sum_ms = 0, d_last_ms = 0, d_jitter_ms = 0;
};

} // namespace gr::datacast::cli
