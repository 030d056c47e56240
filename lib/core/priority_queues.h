// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/queue.h"

namespace gr::datacast {

/// One queue for each priority, served strictly in that order.
class priority_queues
{
public:
    priority_queues(const queue_config& config, counters& drops) : d_pool(config, drops)
    {
        for (auto& level : d_levels)
            level.emplace(d_pool);
    }

    queue_pool& pool() { return d_pool; }
    const queue_pool& pool() const { return d_pool; }

    bool push(const unit& unit, timestamp now) { return level_for(unit).push(unit, now); }
    /// For a unit that has been given its room.
    void push_accepted(const unit& unit, timestamp now)
    {
        level_for(unit).push_accepted(unit, now);
    }

    void expire(timestamp now, std::size_t frame_size)
    {
        if (d_pool.live())
            for (std::size_t level = 0; level < d_used; ++level)
                d_levels[level]->expire(now, frame_size);
    }

    /// The most urgent queue that is not empty, or null.
    packet_queue* next()
    {
        for (auto level = d_used; level-- > 0;)
            if (!d_levels[level]->empty())
                return &*d_levels[level];
        return nullptr;
    }

private:
    packet_queue& level_for(const unit& unit)
    {
        const std::size_t level =
            std::min<std::size_t>(unit.priority, d_levels.size() - 1);
        d_used = std::max(d_used, level + 1);
        return *d_levels[level];
    }

    queue_pool d_pool;
    std::array<std::optional<packet_queue>, 8> d_levels;
    std::size_t d_used = 0;
};

} // namespace gr::datacast
