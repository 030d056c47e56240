// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/stream_set.h"

namespace gr::datacast::gse {

stream_set::stream_set(scheduling_context& context, const classifier& classes)
    : d_context(context), d_classes(classes), d_last(&find(classes.default_stream()))
{
}

[[gnu::noinline]] stream_scheduler& stream_set::find(std::optional<std::uint8_t> id)
{
    const auto at = std::ranges::lower_bound(d_streams, id, {}, &stream_scheduler::id);
    if (at != d_streams.end() && (*at)->id == id)
        return **at;
    return **d_streams.insert(
        at, std::make_unique<stream_scheduler>(d_context, id, d_classes.share(id)));
}

stream_scheduler* stream_set::next(timestamp now)
{
    stream_scheduler* best = nullptr;
    for (const auto& stream : d_streams) {
        stream->expire(now);
        if (!stream->empty() && (!best || stream->virtual_time() < best->virtual_time()))
            best = stream.get();
    }
    return best;
}

stream_scheduler& stream_set::next_idle()
{
    const auto next =
        std::ranges::upper_bound(d_streams, d_last_idle, {}, &stream_scheduler::id);
    auto& stream = next != d_streams.end() ? **next : *d_streams.front();
    d_last_idle = stream.id;
    return stream;
}

[[gnu::noinline]] bool stream_set::make_room(std::optional<std::uint8_t> id,
                                             std::uint8_t priority,
                                             terminal& terminal)
{
    auto& own = of(id).queues();
    auto& own_lane = own.lane_for(priority, terminal);
    while (!d_context.pool.has_room()) {
        auto* longest = &own;
        for (const auto& stream : d_streams)
            if (auto& other = stream->queues();
                &other != longest && other.queued_bytes() > longest->queued_bytes())
                longest = &other;
        auto* victim = longest->victim(longest == &own ? &own_lane : nullptr);
        if (!victim || victim == &own_lane ||
            (longest == &own && victim->band().level > own_lane.band().level))
            return false;
        victim->drop_front(drop::queue_full);
    }
    return true;
}

void stream_set::follow(label label, terminal& before, terminal& after)
{
    for (const auto& stream : d_streams)
        stream->follow(label, before, after);
}

std::size_t stream_set::unfinished_bytes() const
{
    std::size_t total = 0;
    for (const auto& stream : d_streams)
        total += stream->unfinished_bytes();
    return total;
}

} // namespace gr::datacast::gse
