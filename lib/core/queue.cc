// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/queue.h"

namespace gr::datacast {

packet_queue::~packet_queue()
{
    while (!empty())
        unlink();
}

void packet_queue::push_accepted(const unit& unit, timestamp now)
{
    // One block holds the description and, behind it, the data.
    static_assert(sizeof(queued_unit) <= queue_pool::block_header_size);
    const auto size = unit.data.size();
    auto* stored = new (d_pool.allocate(size)) queued_unit{ unit, now };
    auto* data = reinterpret_cast<std::uint8_t*>(stored + 1);
    std::copy(unit.data.begin(), unit.data.end(), data);
    stored->data = { data, size };

    d_pool.charge(queue_pool::cost(size));
    d_bytes += size;
    ++d_size;
    (d_head ? d_tail->next : d_head) = stored;
    d_tail = stored;
}

packet_queue::handle packet_queue::unlink()
{
    handle unit(std::exchange(d_head, d_head->next), { &d_pool });
    d_pool.refund(queue_pool::cost(unit->data.size()));
    d_bytes -= unit->data.size();
    --d_size;
    return unit;
}

bool packet_queue::push(const unit& unit, timestamp now)
{
    if (!d_pool.has_room()) {
        d_pool.drops().count(drop::queue_full, unit.packets);
        return false;
    }
    push_accepted(unit, now);
    return true;
}

packet_queue::handle packet_queue::pop(timestamp now)
{
    d_pool.note_delay(now - d_head->arrival);
    return unlink();
}

void packet_queue::drop_front(const reason& why)
{
    d_pool.note_lost(why, unlink()->packets);
}

void packet_queue::expire(timestamp now, std::size_t frame_size)
{
    if (d_pool.live())
        d_delay.expire(*this, d_pool, now, frame_size);
}

} // namespace gr::datacast
