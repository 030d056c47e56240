// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ip/address.h"
#include <gnuradio/datacast/core/packet.h>
#include <gnuradio/datacast/core/report.h>

#include <map>

namespace gr::datacast::cli {

/// The IP flows of a stream, and what they seem to carry.
class flow_survey
{
public:
    void add(packet_view packet);
    /// Adds `flows`, the largest first.
    void describe(report& out) const;

private:
    struct identity {
        ip::address source, destination;
        std::uint8_t protocol;
        /// Nothing for other protocols than UDP and TCP, and for fragments.
        std::optional<std::pair<std::uint16_t, std::uint16_t>> ports;

        auto operator<=>(const identity&) const = default;
    };
    struct tally {
        std::uint64_t packets = 0, bytes = 0, with_ts = 0, with_rtp = 0;
        /// Of the last packet, if that could be RTP.
        std::optional<std::uint32_t> ssrc;
    };

    std::map<identity, tally> d_flows;
    std::uint64_t d_unlisted = 0;
};

} // namespace gr::datacast::cli
