// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/repetition.h"
#include <gnuradio/datacast/alp/config.h>

#include <map>

/// The Link Mapping Table (A/330, 7.1.1).
namespace gr::datacast::alp {

inline constexpr std::uint8_t lmt_type = 1, rdt_type = 2;

/// One row: a UDP flow and where to find it.
struct flow {
    std::uint8_t plp = 0;
    std::uint32_t source = 0, destination = 0;
    std::uint16_t source_port = 0, destination_port = 0;
    std::optional<std::uint8_t> sid;
    /// Set if ROHC compresses the flow.
    std::optional<std::uint8_t> context_id;

    auto operator<=>(const flow&) const = default;
};

/// The table for flows that are in order of PLP, at most 255 to each. Without flows it
/// names `empty_plp` alone.
bytes write_lmt(const std::vector<flow>& flows, std::uint8_t empty_plp);

/// Replaces `flows`. Returns false if the table is cut short.
bool read_lmt(bytes_view table, std::vector<flow>& flows);

report to_report(const flow& flow);

/// Keeps the table of the flows that an encoder is given, and says when to send it.
class lmt_sender
{
public:
    /// Throws config_error.
    explicit lmt_sender(const encoder_config& config);

    void note(const packet_view& ipv4_packet, std::optional<std::uint8_t> context_id);
    repetition& schedule() { return d_schedule; }
    const repetition& schedule() const { return d_schedule; }

    /// Appends the table as an ALP packet.
    void write(timestamp now, bytes& out);

    void add_stats(report& stats) const;

private:
    std::uint8_t d_plp;
    repetition d_schedule;
    std::vector<flow> d_fixed;
    /// How many flows the PLP has room for beside the fixed ones.
    std::size_t d_room;
    /// With the number of the repetition in which each was last seen.
    std::map<flow, std::uint64_t> d_seen;
    std::uint64_t d_repetitions = 0;
    /// The table as an ALP packet, or empty if it has changed.
    bytes d_packet;
    std::uint8_t d_next_version = 0;
    bool d_grown = false;
    std::uint64_t d_unlisted = 0;
};

} // namespace gr::datacast::alp
