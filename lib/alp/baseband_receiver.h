// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "alp/baseband.h"
#include "alp/receiver.h"
#include "core/framer.h"

namespace gr::datacast::alp {

/// Takes ALP packets out of baseband packets. After a loss it resumes at the pointer, and
/// after a slip it searches for where baseband packets start.
class baseband_receiver
{
public:
    baseband_receiver(std::size_t size, receiver& next, counters& drops)
        : d_size(size), d_next(next), d_drops(drops)
    {
    }

    /// Takes bytes cut anywhere. Where they have been coming one baseband packet to a
    /// push, a short push before a whole one was truncated.
    void push(bytes_view data, packet_sink& sink);
    void finish(packet_sink& sink);
    void add_stats(report& stats) const;

    bool is_searching() const { return d_failures >= failures_of_a_slip; }
    std::uint64_t failed_searches() const { return d_failed_searches; }

private:
    enum class state { starting, in_step, lost };
    static constexpr int failures_of_a_slip = 3, evidence_of_datagrams = 4;

    void search(byte_reader& input, packet_sink& sink);
    void take(bytes_view packet, packet_sink& sink);
    void take_run(bytes_view run, packet_sink& sink);
    bool is_odd(sighting::kind looks) const;
    void resume(bytes_view data, bool must_end, packet_sink& sink);
    void give_up_run(const reason& why, packet_sink& sink);
    void lose(const reason& why);

    std::size_t d_size;
    receiver& d_next;
    counters& d_drops;
    state d_state = state::starting;
    /// The start of a baseband packet.
    bytes d_frame;
    /// ALP packets that only the next pointer can confirm. As a rule that is the last
    /// one.
    bytes d_partial;
    echo_check d_echoes;
    repeated_piece d_repeat;
    /// The evidence that the input is datagrams or messages.
    int d_whole_pushes = 0;
    /// Since a pointer last agreed with the packets before it.
    int d_failures = 0;
    /// The stream has been confirmed to hold more than plain IPv4 and tables.
    bool d_has_odd_packets = false;
    std::uint64_t d_frames = 0, d_padding_bytes = 0, d_skipped_bytes = 0;
    std::uint64_t d_failed_searches = 0;
};

} // namespace gr::datacast::alp
