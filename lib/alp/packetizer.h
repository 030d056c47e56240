// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "alp/lmt.h"
#include "alp/rdt.h"
#include "alp/ts_packing.h"
#include "core/priority_queues.h"
#include "ip/address.h"

namespace gr::datacast::alp {

/// Queues packets and turns them into ALP packets, one at a time.
class packetizer
{
public:
    /// Throws config_error.
    packetizer(const encoder_config& config, counters& drops);

    bool push(packet_view packet, timestamp now);

    /// Appends the next ALP packet to `out`, or returns false. If `patient`, it waits for
    /// enough packets to make the best use of a header.
    bool next(bool patient, timestamp now, bytes& out);

    priority_queues& queues() { return d_queues; }
    const priority_queues& queues() const { return d_queues; }
    /// Whether the packet would leave next, and as it is under a single header.
    bool may_skip_queue(const packet_view& packet);
    /// For such a packet: appends it to `out`, or returns false and counts why not.
    bool write_through(packet_view packet, bytes& out);

    void set_live(bool live);
    std::optional<timestamp> next_deadline() const;
    void add_stats(report& stats) const;

private:
    const reason* refusal(const packet_view& packet) const;
    std::optional<std::uint8_t> choose_sid(const packet_view& packet) const;

    /// Returns the packet's CID if it is now compressed.
    std::optional<std::uint8_t> compress(packet_view& packet, timestamp now);
    void write_packet(packet_queue& queue, timestamp now, bytes& out);
    bool
    write_concatenation(header header, packet_queue& queue, timestamp now, bytes& out);
    void write_segment(bytes& out);
    void write_ts(timestamp now, bytes& out);
    packet_queue::handle pop(packet_queue& queue, timestamp now);

    encoder_config d_config;
    counters& d_drops;
    priority_queues d_queues;
    std::vector<std::uint16_t> d_extended_types;
    /// Longest prefix first.
    std::vector<std::pair<ip::prefix, std::uint8_t>> d_sids;
    /// As it is queued before a packet: the type, then the data.
    bytes d_extension;
    std::optional<lmt_sender> d_lmt;
    std::unique_ptr<rdt_sender> d_rohc;
    bytes d_scratch;

    /// The packet that is going out in segments, with its next header and what is left.
    packet_queue::handle d_cut;
    header d_header;
    bytes_view d_uncut;
    std::size_t d_segment_size = 0;
    std::array<std::uint8_t, 2> d_extended_type{};

    /// TS packets that have left the queue. Those before `d_ts_sent` are done with.
    bytes d_ts;
    std::size_t d_ts_sent = 0;

    std::uint64_t d_packets = 0, d_payload_bytes = 0, d_alp_packets = 0, d_tables = 0;
};

} // namespace gr::datacast::alp
