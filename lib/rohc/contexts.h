// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/flow.h"

#include <memory>

namespace gr::datacast::rohc {

enum class context_state : std::uint8_t {
    /// Only the static chain is known.
    waiting,
    /// The dynamic chain is from a table, which may be older than the next packet.
    signalled,
    live,
    stopped,
};

/// All that a link has lost so far. The difference of two is what was lost between them.
struct loss_tally {
    std::uint64_t gaps = 0;
    /// At most.
    std::uint64_t bytes = 0;

    void add(std::optional<std::size_t> most_bytes)
    {
        constexpr std::uint64_t any_size = std::uint64_t{ 1 } << 40;
        ++gaps;
        bytes += std::min<std::uint64_t>(most_bytes.value_or(any_size), any_size);
    }
    bool operator==(const loss_tally&) const = default;
};

/// What a decompressor knows of one CID.
struct context {
    std::unique_ptr<rohc::flow> flow = std::make_unique<rohc::flow>();
    /// Where compressors differ in what lasts beyond a packet: the flow if it is not as
    /// assumed.
    std::unique_ptr<rohc::flow> other_reading;
    bool has_other_reading = false, prefers_change = false;
    moving_fields fields;
    list_memories lists;
    bytes static_chain, signalled_dynamic_chain;
    context_state state = context_state::waiting;
    /// The last transport checksum that was tried was right, so the next is a witness.
    bool checksum_holds = false;
    /// Nothing will ever confirm its static chain.
    bool is_given_once = false;
    /// A packet has failed since the last good one.
    bool has_failed = false;
    /// The link's losses at its last packet, and at its last table.
    loss_tally losses, losses_at_table;
    /// Tables that have named it, and their count when it was last sure of its flow.
    std::uint64_t tables = 0, tables_when_sure = 0;
    std::uint64_t packets = 0, last_used = 0;
    std::size_t smallest_payload = 0xFFFF, memory = 0;
};

/// A decompressor's contexts, bounded in number, in memory and in age.
class context_table
{
public:
    bool empty() const { return d_open == 0; }
    context* find(std::uint16_t cid) const
    {
        return cid < d_contexts.size() ? d_contexts[cid].get() : nullptr;
    }
    /// A new one starts with those losses.
    context& open(std::uint16_t cid, const loss_tally& losses);

    /// Time is counted in packets.
    std::uint64_t now() const { return d_now; }
    void next_packet()
    {
        if (++d_now % (lifetime / 4) == 0) [[unlikely]]
            make_room(nullptr);
    }

    /// Call it when a context may have grown. Others may end to make room.
    void account(context& context);
    /// For when CIDs turn out to have another size.
    void make_all_wait();

    /// Each context, in order of CID.
    report describe() const;

private:
    /// A context expires when this many packets of others have come without one of its
    /// own.
    static constexpr std::uint64_t lifetime = 1 << 22;
    static constexpr std::size_t memory_limit = 16 << 20;

    void make_room(const context* kept);

    std::vector<std::unique_ptr<context>> d_contexts;
    std::size_t d_open = 0, d_memory = 0;
    std::uint64_t d_now = 0;
};

} // namespace gr::datacast::rohc
