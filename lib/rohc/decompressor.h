// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/flow.h"

#include <gnuradio/datacast/core/packet.h>

#include <memory>

namespace gr::datacast::rohc {

/// One end of a ROHC channel (RFC 3095 with RFC 4815, and RFC 3843). It sends no
/// feedback, and finds out by itself whether CIDs are small or large.
///
/// A 3-bit CRC lets one wrong header in eight through. So a context delivers only while
/// at most `window_size` - 1 packets can have been lost, and otherwise waits for a
/// refresh.
class decompressor
{
public:
    explicit decompressor(counters& drops);

    /// The IP packet, valid until the next call. It is empty if there is none; a drop has
    /// then been counted, unless the packet held only context or feedback.
    bytes_view decompress(bytes_view packet);

    /// The link has lost an unknown number of packets.
    void note_loss() { ++d_losses; }

    /// Takes a context's chains from the link's signalling. A dynamic chain may come
    /// alone.
    void take(const signalled_context& given);

    /// For a link that signals it, and may send no packet from which it could be told.
    void set_max_cid(std::uint16_t max_cid) { d_large_cids = max_cid > max_small_cid; }

    /// Each context, in order of CID.
    report describe() const;

private:
    enum class state : std::uint8_t {
        /// Only the static chain is known.
        waiting,
        /// The dynamic chain is from a table, which may be older than the next packet.
        signalled,
        live,
        stopped,
    };
    struct context {
        std::unique_ptr<rohc::flow> flow = std::make_unique<rohc::flow>();
        /// Where compressors differ in what lasts beyond a packet: the flow if it is not
        /// as assumed.
        std::unique_ptr<rohc::flow> other_reading;
        bool has_other_reading = false, prefers_change = false;
        moving_fields fields;
        list_memories lists;
        bytes static_chain, signalled_dynamic_chain;
        decompressor::state state = state::waiting;
        /// The last UDP checksum was right, so the next can be a witness.
        bool trusts_checksum = false;
        /// A packet has failed since the last good one.
        bool has_failed = false;
        /// The value of `d_losses` at its last packet, and at its last table.
        std::uint64_t losses = 0, losses_at_table = 0;
        /// Tables that have named it, and their count when it was last sure of its flow.
        std::uint64_t tables = 0, tables_when_sure = 0;
        std::uint64_t packets = 0, last_used = 0;
        std::size_t memory = 0;
    };
    /// A packet behind its padding and feedback.
    struct framing {
        bytes_view all;
        std::uint8_t first = 0;
        std::uint16_t cid = 0;
        /// Behind the CID.
        byte_reader rest{ {} };
    };

    static std::optional<framing> frame(bytes_view packet, bool large_cids);
    bytes_view take_packet(bytes_view packet);
    bool is_repeat(bytes_view packet) const;
    bytes_view take_segment(bytes_view packet);
    bytes_view take_refresh(bytes_view packet);
    const reason*
    read_refresh(framing& packet, moving_fields& fields, bytes_view& static_chain);
    bytes_view
    accept_refresh(framing& packet, const moving_fields& fields, bytes_view static_chain);
    bytes_view take_compressed(context& context, const framing& packet);
    void adopt_change(context& context, std::uint32_t sn);
    void keep_both_readings(context& context, std::uint32_t sn);
    bytes_view take_uncompressed(const framing& packet);
    bytes_view reject(context& context, const framing& packet, const reason& why);
    bytes_view fail(const reason& why);

    mutable_bytes build(const flow& flow,
                        const moving_fields& fields,
                        bytes_view payload,
                        bool whole_trailer);
    static bool has_right_checksum(const flow& flow, bytes_view packet);
    static bool
    is_later_packet(const flow& flow, const moving_fields& fields, bytes_view packet);

    context* find(std::uint16_t cid) const
    {
        return cid < d_contexts.size() ? d_contexts[cid].get() : nullptr;
    }
    context& open(std::uint16_t cid);
    void adopt_spare(context& context);
    void account(context& context);
    void make_room(const context* kept);

    counters& d_drops;
    bool d_large_cids = false;
    std::vector<std::unique_ptr<context>> d_contexts;
    std::size_t d_open = 0, d_memory = 0;
    /// A changed flow is tried here, and replaces the context's once it has passed its
    /// CRC.
    std::unique_ptr<flow> d_spare = std::make_unique<flow>();
    const list_memories d_no_lists;
    bytes d_packet, d_segments;
    std::uint64_t d_losses = 0, d_received = 0;
    /// Fingerprints of the last packets, by which a repeat is told from a loss.
    std::array<std::uint32_t, 256> d_recent{};
};

/// Whether `data` starts with an IR packet that passes its CRC.
bool starts_context(bytes_view data);

} // namespace gr::datacast::rohc
