// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/flow_compressor.h"

#include <gnuradio/datacast/core/packet.h>
#include <gnuradio/datacast/rohc/config.h>

#include <bitset>
#include <deque>

namespace gr::datacast::rohc {

/// Where a link puts the chains of a context.
enum class adaptation {
    /// In IR packets: plain ROHC, and ATSC's mode 1.
    none,
    /// The static chain is in a table, and IR-DYN stands for IR: DVB, and ATSC's mode 2.
    static_chain,
    /// Both are in a table: ATSC's mode 3.
    both_chains,
};

/// What a link allows.
struct channel {
    rohc::adaptation adaptation = adaptation::none;
    /// ATSC has the UDP profile alone.
    bool udp_only = false;
    /// What fits no other profile gets the Uncompressed one, which no broadcast link has.
    bool wraps_all = false;
    /// The table's room for contexts, each counted as its static chain and `entry_bytes`.
    std::size_t table_bytes = -1, entry_bytes = 0;
};

/// Gives flows their contexts, and says when each is refreshed.
class compressor
{
public:
    struct result {
        /// The ROHC packet, valid until the next call. Empty if it goes as plain IP.
        bytes_view data;
        std::uint16_t context_id = 0;
        /// The link has to send its table ahead of this packet.
        bool table_first = false;
    };
    /// A context, and the packet that opened it.
    struct entry : signalled_context {
        bytes_view destination;
        std::optional<std::uint8_t> stream_id;
    };

    /// Throws config_error.
    explicit compressor(const compressor_config& config, const channel& link = {});

    /// The packet's label, stream and priority are part of its flow, since a link keeps
    /// order only among packets that agree in them. Packets with one `route` reach the
    /// same receivers, and so can share a table.
    result compress(const packet_view& packet, timestamp now, std::uintptr_t route = 0);

    /// Whether `refresh_ms` counts.
    void set_timed(bool timed) { d_timed = timed; }
    /// Packets are compressed before they are queued, and the queue has dropped so many.
    /// If that is more than a receiver can bear, every flow is refreshed.
    void note_loss(std::uint64_t packets);

    /// For the table. The views are valid until the next call.
    std::span<const entry> contexts();
    /// Rises when contexts come or go.
    std::uint64_t version() const { return d_version; }
    std::uint16_t max_cid() const { return d_config.contexts - 1; }

    /// Also adds what was saved to `payload_bytes`, which counts packets as they were
    /// given.
    void add_stats(report& stats) const;

private:
    /// The label, stream and priority, then the profile and the static chain.
    struct key {
        static constexpr std::size_t prefix = 16;
        alignas(8) std::array<std::uint8_t, prefix + dissection::max_static_chain> data;
        std::size_t size = 0;

        key() = default;
        key(const packet_view& packet, const dissection& shape);
        std::uint64_t word(std::size_t index) const;
        std::uint64_t hash() const;
        bool operator==(const key& other) const;
        bytes_view static_chain() const
        {
            return { data.data() + prefix, size - prefix };
        }
    };
    /// A moment, by the clock and in packets of one flow.
    struct moment {
        timestamp time{};
        std::uint64_t packets = 0;
    };
    struct context {
        compressor::key key;
        rohc::profile profile = profile::uncompressed;
        std::uint16_t id = 0;
        bool is_open = false;
        /// As the receiver last saw: in each packet of RTP, and else in a dynamic chain.
        bool checksum_holds = false;
        context* next_in_bucket = nullptr;
        flow_compressor flow;
        bytes destination, dynamic_chain;
        std::optional<std::uint8_t> stream_id;
        /// Packets that still have to carry the static chain, and the dynamic one.
        unsigned static_left = 0, dynamic_left = 0;
        /// Packets that still have to show a receiver how many it has missed.
        unsigned long_sn_left = 0;
        std::uint64_t packets = 0;
        /// Since when a new receiver has been unable to join.
        moment refreshed;
        /// The last table, and how many packets this flow had sent by then.
        std::uint64_t table = 0, packets_at_table = 0;
        /// In packets of all flows.
        moment last_used;
    };
    /// The last packet of a UDP flow that may be RTP, and has no context yet.
    struct candidate {
        std::uint64_t flow = 0;
        std::uint32_t ssrc = 0;
        std::uint16_t sn = 0;
    };

    context* context_for(const packet_view& packet, dissection& shape, timestamp now);
    context* find(const key& wanted);
    std::optional<bool>
    is_rtp(const key& udp, const dissection& shape, bytes_view packet);
    context* open(const key& wanted,
                  const packet_view& packet,
                  const dissection& shape,
                  timestamp now);
    bool is_idle(const context& context, timestamp now, unsigned refreshes) const;
    void close(context& context);
    bool is_older(const context& context,
                  const moment& since,
                  timestamp now,
                  unsigned quarters) const;
    bool refresh(context& context, timestamp now, std::uintptr_t route, bool must_signal);
    bool follow_checksum(context& context, const dissection& shape, bytes_view packet);
    void write_start(byte_writer& out, const context& context, std::uint8_t first) const;
    void write_refresh(byte_writer& out, context& context);
    result wrap(bytes_view packet, timestamp now);
    result finish(byte_writer& out,
                  const context& context,
                  bytes_view packet,
                  std::size_t header_size);

    const compressor_config d_config;
    const channel d_link;
    const timestamp d_interval;
    std::bitset<65536> d_rtp_ports;
    bool d_timed = false;

    std::deque<context> d_contexts;
    std::array<context*, 256> d_buckets{};
    std::array<candidate, 64> d_candidates;
    /// Where the search for a free CID goes on, so that an old one rests for long.
    std::size_t d_next_id = 0;
    std::size_t d_open = 0, d_table_bytes = 0;
    std::vector<entry> d_entries;
    std::uint64_t d_version = 0, d_tables = 0;
    std::uintptr_t d_table_route = 0;
    /// In packets of all flows.
    moment d_last_table;

    bytes d_out;
    std::uint64_t d_packets = 0, d_compressed = 0, d_refreshes = 0;
    std::int64_t d_saved_bytes = 0;
};

} // namespace gr::datacast::rohc
