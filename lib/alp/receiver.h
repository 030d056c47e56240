// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "alp/header.h"
#include "alp/lmt.h"
#include "alp/rdt.h"
#include "alp/salvage.h"
#include "rohc/receiver.h"

#include <bitset>

namespace gr::datacast::alp {

/// Takes whole ALP packets and delivers what is in them (A/330, 5).
class receiver
{
public:
    /// Throws config_error.
    receiver(const decoder_config& config, counters& drops, counters& violations);

    /// Throws config_error, and then changes nothing.
    void select(const text_list& stream_ids);

    void receive(bytes_view packet, packet_sink& sink, doubt doubt = {});

    /// Frames are missing, though perhaps only those of others.
    void note_gap(std::optional<std::size_t> most_bytes = {});
    /// Data were lost, so no segment that follows continues one that came before.
    void note_loss(std::optional<std::size_t> most_bytes = {});
    /// Nothing more is coming for now.
    void flush(packet_sink& sink);
    void finish(packet_sink& sink);
    void set_frame(std::uint64_t frame);

    std::uint64_t alp_packets() const { return d_alp_packets; }
    const ip::splice_guard& guard() const { return d_salvage.guard; }
    void add_stats(report& stats) const;
    report describe() const;

private:
    /// One for each SID, and the last for packets without.
    static constexpr std::size_t sub_streams = 257;

    /// A packet whose segments are coming.
    struct partial {
        /// The first segment's header, then the payloads.
        bytes data;
        std::uint8_t next_segment = 0;
        ip::exposure risk = ip::exposure::none;
    };

    void read(bytes_view packet, packet_sink& sink, doubt doubt);
    void
    split(const header& header, bytes_view payload, packet_sink& sink, ip::exposure risk);
    void
    add_segment(const header& header, bytes_view packet, packet_sink& sink, doubt doubt);
    bool make_room(partial& partial, std::size_t size);
    void abandon_all(const reason& why);
    void
    unwrap(const header& header, bytes_view data, packet_sink& sink, ip::exposure risk);
    bool accepts_ipv4(bytes_view data);
    bool takes_extended_type(const header& header) const;
    bool take_lmt(bytes_view signalling_header, bytes_view table);
    bool take_rdt(bytes_view signalling_header, bytes_view table);
    void offer(const packet_view& packet, ip::exposure risk, packet_sink& sink);
    void deliver(const packet_view& packet, packet_sink& sink);

    counters& d_drops;
    counters& d_violations;
    std::bitset<sub_streams> d_selected;
    std::vector<std::uint16_t> d_extended_types;
    std::array<partial, sub_streams> d_partials;
    std::size_t d_memory_limit, d_memory = 0;
    salvage d_salvage;
    rohc::receiver d_compression;
    /// The last good table, and where one is tried.
    bytes d_rdt_bytes;
    rdt d_rdt;
    /// The most that the last gap can have taken.
    std::optional<std::size_t> d_gap_bytes;
    bytes d_scratch;

    std::optional<std::uint8_t> d_lmt_version;
    /// A table is read into the second, so that a bad one leaves the first as it is.
    std::vector<flow> d_flows, d_next_flows;
    std::array<std::uint64_t, 8> d_by_type{};
    std::array<std::uint64_t, sub_streams> d_by_sid{};
    std::uint64_t d_alp_packets = 0, d_packets = 0, d_payload_bytes = 0;
    std::uint64_t d_segments = 0, d_concatenations = 0, d_restored_nulls = 0;
    std::uint64_t d_tables = 0;
};

} // namespace gr::datacast::alp
