// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "alp/baseband_receiver.h"

namespace gr::datacast::alp {

/// Cuts an input into baseband packets, and after a slip searches for where they start.
/// Verified ones pass it by.
class baseband_finder
{
public:
    baseband_finder(std::size_t size, receiver& next, counters& drops)
        : d_size(size), d_packets(size, next, drops), d_drops(drops)
    {
    }

    /// Takes bytes cut anywhere. Where they have been coming one baseband packet to a
    /// push, a short push before a whole one was truncated.
    void push(bytes_view data, bool verified, packet_sink& sink);
    /// So many baseband packets are missing here, though perhaps only those of others.
    void note_gap(std::optional<std::uint32_t> frames);
    void finish(packet_sink& sink);
    void add_stats(report& stats) const;

    bool is_searching() const { return d_packets.has_slipped(); }
    /// Whether a search has failed since the last call.
    bool has_searched_in_vain() { return std::exchange(d_search_failed, false); }

private:
    bool has_datagrams() const { return d_whole_pushes >= 4; }
    bool is_truncated_by(bytes_view data);
    void abandon_frame();
    void search(byte_reader& input, packet_sink& sink);

    std::size_t d_size;
    baseband_receiver d_packets;
    counters& d_drops;
    /// The start of a baseband packet.
    bytes d_frame;
    /// The evidence that the input is datagrams or messages.
    int d_whole_pushes = 0;
    bool d_search_failed = false;
    std::uint64_t d_skipped_bytes = 0;
};

} // namespace gr::datacast::alp
