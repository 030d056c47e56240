// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rtp.h"
#include <gnuradio/datacast/core/packet.h>

#include <vector>

namespace gr::datacast::sdp {

/// The clock rate that RFC 3551 gives a payload type.
std::optional<std::int64_t> static_clock_rate(int payload_type);

/// The packets of one RTP source, and the de-capsulation buffer that they need
/// (TS 102 606-1, A.6.4). A broadcast receiver may tune in at any packet, so each result
/// is that of the worst one.
class rtp_flow
{
public:
    /// `size` has the RTP header but not those of UDP and IP.
    void add(const rtp::header& header, std::size_t size, timestamp arrival);

    std::size_t packets() const { return d_packets.size(); }

    /// Most packets follow the one before in sequence, as those of no other protocol do.
    bool is_plausible() const
    {
        return d_in_sequence > 0 && 2 * d_in_sequence + 1 >= packets();
    }

    /// The usual clock rate that is within 3 % of what the arrivals show.
    std::optional<std::int64_t> estimate_clock_rate() const;

    /// The least initial delay with which no packet is late.
    std::int64_t min_buffer_time_ms(std::int64_t clock_rate) const;

    /// The most bytes held with that delay, which may not be below the least.
    std::int64_t min_buffer_size(std::int64_t clock_rate, std::int64_t time_ms) const;

private:
    /// Sequence numbers and ticks count from the first packet, and do not wrap.
    struct packet {
        std::int64_t sequence, ticks, arrival_us, size;
    };

    /// The media time in microseconds at which each packet is decoded.
    std::vector<double> decoding_times(std::int64_t clock_rate) const;

    std::vector<packet> d_packets;
    rtp::header d_last{};
    timestamp d_start{};
    std::size_t d_in_sequence = 0;
};

} // namespace gr::datacast::sdp
