// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/bbframe/packer.h>

#include "bbframe/slicing.h"
#include "bbframe/writer.h"
#include "core/queue.h"

namespace gr::datacast::bbframe {

void packer_config::describe(option_set& options)
{
    framing.describe(options);
    options.choice("payload", payload, { "auto", "gse", "bytes" },
                   "Ready-made GSE packets, or a plain byte stream. auto takes a block's "
                   "stream input as bytes, and all else as GSE.");
    options.flag("lite", lite, "Announce that the packets keep to GSE-Lite.");
    queue.describe(options);
}

class packer::impl
{
public:
    explicit impl(const packer_config& config)
        : framing(config.framing),
          gse(config.payload != payload::bytes),
          frames(config.framing, { .lite = config.lite, .gse = gse }),
          capacity(frames.capacity(frames.default_modcod())),
          pool(config.queue, drops)
    {
    }

    struct stream {
        explicit stream(queue_pool& pool) : queue(pool) {}
        std::size_t waiting() const { return queue.bytes() + field.carried(); }

        packet_queue queue;
        slicer field;
    };
    using stream_map = std::map<std::optional<std::uint8_t>, stream>;

    bool push(const packet_view& packet, timestamp now)
    {
        const bool whole =
            !gse || for_each_gse_packet(packet.data, [](bytes_view) {}).empty();
        if (packet.data.empty() || !whole || !pool.has_room()) {
            drops.count(pool.has_room() ? drop::malformed_packet : drop::queue_full);
            return false;
        }
        const auto id =
            framing.stream_id && packet.stream_id ? packet.stream_id : framing.stream_id;
        auto& queue = streams.try_emplace(id, pool).first->second.queue;
        bool any = false;
        const auto add = [&](bytes_view data) {
            if (gse && !framing.hem && data.size() > capacity)
                return drops.count(drop::oversize);
            queue.push_accepted(unit::of({ data }), now);
            any = true;
        };
        if (gse)
            for_each_gse_packet(packet.data, add);
        else
            add(packet.data);
        return any;
    }

    /// Streams take turns.
    stream_map::value_type* next_stream(std::size_t least)
    {
        auto at = streams.upper_bound(last_stream);
        for (auto left = streams.size(); left > 0; --left, ++at) {
            if (at == streams.end())
                at = streams.begin();
            if (at->second.waiting() >= least)
                return &*at;
        }
        return nullptr;
    }

    std::optional<frame_view> pull(demand wanted, timestamp now)
    {
        for (auto& entry : streams)
            entry.second.queue.expire(now, capacity);
        auto* chosen =
            next_stream(wanted == demand::full && pool.has_room() ? capacity : 1);
        if (!chosen && wanted != demand::always &&
            !(wanted == demand::flush && frames.owes_frames()))
            return std::nullopt;
        if (!chosen)
            chosen = &*streams.try_emplace(framing.stream_id, pool).first;
        last_stream = chosen->first;

        auto& queue = chosen->second.queue;
        auto& field = chosen->second.field;
        field.begin(frames.begin(frames.default_modcod()));
        const bool slices = framing.hem || !gse;
        while (!queue.empty() &&
               field.remaining() >= (slices ? 1 : queue.front()->data.size())) {
            const auto packet = queue.pop(now);
            field.open(packet->data.size()).put(packet->data);
            field.close();
            ++packets;
        }
        payload_bytes += field.size();
        return frames.finish(field.size(), last_stream,
                             gse ? field.syncd() : header::no_start);
    }

    writer_config framing;
    bool gse;
    writer frames;
    std::size_t capacity;
    counters drops;
    queue_pool pool;
    stream_map streams;
    std::optional<std::uint8_t> last_stream;
    std::uint64_t packets = 0, payload_bytes = 0;
};

packer::packer(const packer_config& config)
    : d_impl(std::make_unique<impl>(checked(config)))
{
}
packer::~packer() = default;

bool packer::push(const packet_view& packet, timestamp now)
{
    return d_impl->push(packet, now);
}

std::optional<frame_view> packer::pull(demand wanted, timestamp now)
{
    return d_impl->pull(wanted, now);
}

bool packer::has_room() const { return d_impl->pool.has_room(); }
void packer::set_live(bool live) { d_impl->pool.set_live(live); }
const counters& packer::drops() const { return d_impl->drops; }

report packer::stats() const
{
    auto stats = d_impl->frames.stats();
    stats["packets"] = d_impl->packets;
    stats["payload_bytes"] = d_impl->payload_bytes;
    d_impl->pool.add_stats(stats);
    stats["drops"] = d_impl->drops.to_report();
    return stats;
}

} // namespace gr::datacast::bbframe
