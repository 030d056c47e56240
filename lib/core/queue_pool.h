// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/counters.h>
#include <gnuradio/datacast/core/packet.h>
#include <gnuradio/datacast/core/sender_config.h>

#include <array>
#include <bit>
#include <cmath>
#include <utility>

namespace gr::datacast {

inline timestamp from_milliseconds(double milliseconds)
{
    return timestamp(static_cast<std::int64_t>(milliseconds * 1000));
}

/// Of two deadlines, either of which may be absent.
inline std::optional<timestamp> earliest(std::optional<timestamp> one,
                                         std::optional<timestamp> other)
{
    return one && other ? std::min(one, other) : one ? one : other;
}

/// The memory and the bounds that the queues of one encoder share. Memory is kept for
/// re-use, so a steady flow allocates nothing.
class queue_pool
{
public:
    /// Each block has this much beside its capacity, for its queue to describe it.
    static constexpr std::size_t block_header_size = 112;

    queue_pool(const queue_config& config, counters& drops);
    queue_pool(const queue_pool&) = delete;
    ~queue_pool();

    /// What a packet counts for against `queue_bytes`. Tiny ones cost memory too.
    static std::size_t cost(std::size_t size) { return std::max<std::size_t>(size, 32); }

    /// The last packet to be admitted may reach past the limit.
    bool has_room() const { return d_bytes < d_limit; }
    std::size_t bytes() const { return d_bytes; }
    std::size_t limit() const { return d_limit; }
    void set_live(bool live) { d_live = live; }
    bool live() const { return d_live; }

    /// Adds `queued_bytes`, `queue_delay_ms` (of the last unit to leave) and its maximum.
    void add_stats(report& stats) const;

    /// The packets that were queued and then dropped since the last call.
    std::uint64_t take_lost() { return std::exchange(d_lost, 0); }

    // The rest is for the queues.

    /// The capacity of the block that allocate() gives for `size` bytes.
    static std::size_t capacity_for(std::size_t size)
    {
        return std::bit_ceil(cost(size));
    }

    void* allocate(std::size_t size)
    {
        auto*& spare = spares_for(size);
        return spare ? std::exchange(spare, spare->next)
                     : ::operator new(block_header_size + capacity_for(size));
    }

    void release(void* block, std::size_t size)
    {
        auto*& spare = spares_for(size);
        spare = new (block) spare_block{ spare };
    }

    void charge(std::size_t cost) { d_bytes += cost; }
    void refund(std::size_t cost) { d_bytes -= cost; }
    counters& drops() const { return d_drops; }
    void note_lost(const reason& why, std::uint64_t packets)
    {
        d_drops.count(why, packets);
        d_lost += packets;
    }

    bool has_timed_out(timestamp arrival, timestamp now) const
    {
        return now - arrival > max_delay;
    }

    /// Notes how long a packet that is being sent has waited.
    void note_delay(timestamp delay)
    {
        d_last_delay = std::max(delay, timestamp{});
        d_longest_delay = std::max(d_longest_delay, delay);
    }

    const timestamp max_delay, codel_target, codel_interval;

private:
    struct spare_block {
        spare_block* next;
    };

    spare_block*& spares_for(std::size_t size)
    {
        return d_spare[std::bit_width(cost(size) - 1)];
    }

    counters& d_drops;
    std::size_t d_limit;
    bool d_live = false;
    std::size_t d_bytes = 0;
    std::uint64_t d_lost = 0;
    timestamp d_last_delay{}, d_longest_delay{};
    /// By the binary logarithm of their capacity.
    std::array<spare_block*, 64> d_spare{};
};

/// Bounds the delay in one live queue, by `max_delay_ms` and by CoDel (RFC 8289).
class delay_control
{
public:
    /// Drops what has waited too long. Call it before filling a frame from the queue: the
    /// link takes `frame_size` bytes at once, so a shorter queue is not a standing one.
    template <typename Queue>
    void
    expire(Queue& queue, const queue_pool& pool, timestamp now, std::size_t frame_size)
    {
        while (!queue.empty() && pool.has_timed_out(queue.first_arrival(), now))
            queue.drop_front(drop::queue_timeout);
        if (pool.codel_target == timestamp{})
            return;

        const auto standing = [&] {
            if (queue.bytes() <= frame_size || queue.holds_one() ||
                now - queue.first_arrival() < pool.codel_target) {
                d_first_above_time.reset();
                return false;
            }
            if (!d_first_above_time)
                d_first_above_time = now + pool.codel_interval;
            return now >= *d_first_above_time;
        };
        const auto pause = [&] {
            return std::chrono::duration_cast<timestamp>(pool.codel_interval /
                                                         std::sqrt(d_count));
        };
        if (!standing()) {
            d_dropping = false;
        } else if (!d_dropping) {
            // A queue that stands again soon resumes at the drop rate that last cured it.
            const auto delta = d_count - d_lastcount;
            const bool recent = now - d_drop_next < 16 * pool.codel_interval;
            d_lastcount = d_count = delta > 1 && recent ? delta : 1;
            d_dropping = true;
            d_drop_next = now + pause();
            queue.drop_front(drop::queue_codel);
        }
        while (d_dropping && now >= d_drop_next) {
            queue.drop_front(drop::queue_codel);
            ++d_count;
            d_dropping = standing();
            if (d_dropping)
                d_drop_next += pause();
        }
    }

private:
    // The names are those of RFC 8289.
    std::optional<timestamp> d_first_above_time;
    timestamp d_drop_next{};
    std::uint32_t d_count = 0, d_lastcount = 0;
    bool d_dropping = false;
};

} // namespace gr::datacast
