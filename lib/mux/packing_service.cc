// SPDX-License-Identifier: GPL-3.0-or-later
#include "mux/packing_service.h"

namespace gr::datacast::ts {

packing_service::packing_service(const service_config& service,
                                 const packing_config& packing,
                                 const queue_config& queue,
                                 std::size_t head_size,
                                 counters& drops)
    : ts::service(service),
      d_queues(checked(queue), drops),
      d_packer(service.pid, packing.packing ? packetizer::unlimited : 1, head_size),
      d_max_wait(from_milliseconds(checked(packing).packing_ms))
{
}

bool packing_service::enqueue(const unit& unit, timestamp now)
{
    if (d_queues.pool().live() || d_packer.full() || d_queues.next())
        return d_queues.push(unit, now);
    pack(unit, now);
    return true;
}

void packing_service::pack(const unit& unit, timestamp arrival)
{
    d_newest = arrival;
    d_oldest = d_packer.empty() ? d_newest : std::min(d_oldest, d_newest);
    wrap(unit, d_packer);
    d_packets += unit.packets;
    d_payload_bytes += unit.payload_bytes;
}

bool packing_service::pending(const slot& slot)
{
    while (!d_packer.full()) {
        d_queues.expire(slot.now, payload_size);
        auto* queue = d_queues.next();
        if (!queue)
            return !d_packer.empty() && slot.wanted != demand::full &&
                   (slot.wanted == demand::flush || slot.now < d_oldest ||
                    slot.now >= d_oldest + d_max_wait);
        const auto unit = queue->pop(slot.now);
        pack(*unit, unit->arrival);
    }
    return true;
}

bool packing_service::write(packet_buffer out, const slot& /*slot*/)
{
    d_packer.write(out);
    // Whatever is left belongs to the unit that was added last.
    d_oldest = d_newest;
    return true;
}

std::size_t packing_service::write_run(mutable_bytes out, const slot& slot)
{
    if (slot.wanted != demand::full || d_queues.next())
        return service::write_run(out, slot);
    std::size_t packets = 0;
    for (; !out.empty() && d_packer.full(); out = out.subspan(packet_size))
        packets += write(out.first<packet_size>(), slot);
    return packets;
}

std::optional<timestamp> packing_service::next_deadline() const
{
    return d_packer.empty() ? std::nullopt : std::optional(d_oldest + d_max_wait);
}

void packing_service::add_stats(report& stats) const
{
    stats["packets"] = d_packets;
    stats["payload_bytes"] = d_payload_bytes;
    stats["padding_bytes"] = d_packer.stuffing_bytes();
    d_queues.pool().add_stats(stats);
}

} // namespace gr::datacast::ts
