// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/queue_pool.h"

#include <memory>

namespace gr::datacast {

/// What an encoder queues: a packet, or several in one, behind any extension headers.
struct unit {
    bytes_view data;
    std::uint16_t protocol_type = protocol::unknown;
    datacast::label label;
    std::optional<std::uint8_t> stream_id;
    std::uint8_t priority = 0;
    /// The bytes at the start of `data` that hold type fields, and may not be cut.
    std::uint16_t header_size = 0;
    /// The packets inside, and their size.
    std::uint32_t packets = 1;
    std::uint32_t payload_bytes = 0;

    static unit of(const packet_view& packet)
    {
        return { .data = packet.data,
                 .protocol_type = packet.protocol_type,
                 .label = packet.label,
                 .stream_id = packet.stream_id,
                 .priority = packet.priority.value_or(0),
                 .payload_bytes = static_cast<std::uint32_t>(packet.data.size()) };
    }
};

/// A unit with its own copy of the data.
struct queued_unit : unit {
    timestamp arrival{};
    queued_unit* next = nullptr;
};

/// A first-in, first-out queue that is bounded in bytes and, when live, in time. The pool
/// must outlive it and every handle.
class packet_queue
{
public:
    struct releaser {
        queue_pool* pool;
        void operator()(queued_unit* unit) const
        {
            pool->release(unit, unit->data.size());
        }
    };
    using handle = std::unique_ptr<queued_unit, releaser>;

    explicit packet_queue(queue_pool& pool) : d_pool(pool) {}
    packet_queue(const packet_queue&) = delete;
    ~packet_queue();

    bool empty() const { return d_head == nullptr; }
    bool holds_one() const { return d_size == 1; }
    std::size_t size() const { return d_size; }
    std::size_t bytes() const { return d_bytes; }

    /// Returns false, and counts the drop, if the pool has no room.
    bool push(const unit& unit, timestamp now);
    /// For a unit that was accepted earlier and held elsewhere: it needs no room.
    void push_accepted(const unit& unit, timestamp now);

    /// The oldest unit, or null. Those behind it follow by `next`.
    const queued_unit* front() const { return d_head; }
    timestamp first_arrival() const { return d_head->arrival; }

    /// As delay_control::expire(), if the pool is live.
    void expire(timestamp now, std::size_t frame_size);

    /// Takes out the oldest unit, which must exist, to be sent.
    handle pop(timestamp now);
    void drop_front(const reason& why);

private:
    handle unlink();

    queue_pool& d_pool;
    queued_unit* d_head = nullptr;
    queued_unit* d_tail = nullptr;
    std::size_t d_size = 0;
    std::size_t d_bytes = 0;
    delay_control d_delay;
};

} // namespace gr::datacast
