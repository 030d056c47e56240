// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/bbframe/packer.h>

#include "bbframe/slicing.h"
#include "bbframe/source.h"

namespace gr::datacast::bbframe {

void unpacker_config::describe(option_set& options)
{
    framing.describe(options);
    options.choice(
        "payload", payload, { "auto", "gse", "bytes" },
        "Deliver GSE packets, or whole data fields. auto follows each frame's header.");
}

class unpacker::impl final : public frame_sink
{
public:
    explicit impl(const unpacker_config& config)
        : kind(config.payload), frames(config.framing, drops)
    {
    }

    impl& to(packet_sink& target)
    {
        sink = &target;
        return *this;
    }

    void deliver(const frame& frame) override
    {
        show(frame, observer);
        const auto& header = frame.header;
        const auto take = [&](bytes_view data) {
            if (data.empty())
                return;
            ++packets;
            payload_bytes += data.size();
            sink->deliver({ .data = data, .stream_id = header.stream_id });
        };
        padding_bytes += padding_of(frame);
        if (kind != payload::bytes && header.carries_gse()) {
            auto& stream = streams[header.stream_id];
            const auto parts = stream.split(frame, drops);
            take(parts.joined);
            padding_bytes +=
                stream.keep(frame, for_each_gse_packet(parts.rest, take), drops);
        } else if (kind == payload::bytes || (kind == payload::automatic &&
                                              header.type == stream_type::continuous)) {
            take(frame.data_field);
        } else {
            drops.count(drop::other_stream_type);
        }
    }

    void loss() override { abandon(drop::slice_mismatch); }

    void abandon(const reason& why)
    {
        for (auto& stream : streams)
            stream.second.abandon(why, drops);
    }

    payload kind;
    counters drops, violations;
    reader frames;
    packet_sink* sink = nullptr;
    frame_observer observer;
    std::map<std::optional<std::uint8_t>, deslicer> streams;
    std::uint64_t packets = 0, payload_bytes = 0, padding_bytes = 0;
};

unpacker::unpacker(const unpacker_config& config)
    : d_impl(std::make_unique<impl>(checked(config)))
{
}
unpacker::~unpacker() = default;

void unpacker::push(bytes_view data, packet_sink& sink)
{
    d_impl->frames.push(data, d_impl->to(sink));
}
void unpacker::receive(const frame_view& frame, packet_sink& sink)
{
    d_impl->frames.receive(frame, d_impl->to(sink));
}

void unpacker::pause(packet_sink& sink) { d_impl->frames.pause(d_impl->to(sink)); }

void unpacker::finish(packet_sink& sink)
{
    d_impl->frames.finish(d_impl->to(sink));
    d_impl->abandon(drop::incomplete_at_end);
}

const counters& unpacker::drops() const { return d_impl->drops; }
const counters& unpacker::violations() const { return d_impl->violations; }
report unpacker::describe() const { return d_impl->frames.describe(); }
void unpacker::watch_frames(frame_observer observer)
{
    d_impl->observer = std::move(observer);
}

report unpacker::stats() const
{
    auto stats = d_impl->frames.stats();
    stats["packets"] = d_impl->packets;
    stats["payload_bytes"] = d_impl->payload_bytes;
    stats["padding_bytes"] = d_impl->padding_bytes;
    stats["drops"] = d_impl->drops.to_report();
    stats["violations"] = d_impl->violations.to_report();
    return stats;
}

} // namespace gr::datacast::bbframe
