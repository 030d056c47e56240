// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/gse/decoder.h>

#include "bbframe/source.h"
#include "demux/resolver.h"
#include "gse/salvage.h"

namespace gr::datacast::gse {

void decoder_config::describe(option_set& options)
{
    options.list("label", label, accept_list_help);
    framing.describe(options);
    options.flag(
        "lite", lite,
        "Keep to GSE-Lite's budget: four buffers of 1,800 bytes for each label.");
    options.flag("tolerate_total_length", tolerate_total_length,
                 "Accept a wrong Total_Length if the CRC-32 holds.");
    options.flag(
        "split_frag_id", split_frag_id,
        "The low two bits of a Frag ID count the fragments, as some modems have it.");
    options.integer("memory_limit", memory_limit, 2048, std::int64_t{ 1 } << 32,
                    "Most bytes held for unfinished PDUs, over all streams.");
    extensions.describe(options);
    options.flag("decompress", decompress, rohc::decompress_help);
    options.list(
        "resolve", resolve,
        "IP or MAC addresses: deliver only the streams to which the LLC leads for them.");
    options.flag("drop_suspects", drop_suspects, ip::drop_suspects_help);
}

/// Takes the packets out of each stream's data fields (TS 102 606-1, 4.2 and annex A).
class decoder::impl final : public bbframe::frame_sink
{
public:
    explicit impl(const decoder_config& config)
        : frames(config.framing, drops), packets(config, drops, violations)
    {
    }

    impl& to(packet_sink& target, bool whole_frame = false)
    {
        came_alone = whole_frame;
        packets.sink = &target;
        return *this;
    }

    void deliver(const bbframe::frame& frame) override
    {
        violations.set_frame(frames.frames());
        show(frame, observer);
        if (!frame.header.carries_gse())
            return drops.count(drop::other_stream_type);

        const auto id = frame.header.stream_id;
        auto& stream = d_streams.try_emplace(id, *this, id).first->second;
        stream.promises_lite = frame.header.npd_or_lite;
        stream.pdus.next_frame();
        padding_bytes += padding_of(frame);

        const auto parts = stream.slices.split(frame, drops);
        // An idle frame, or a repeat, has no SYNCD to speak for or against what waits.
        if (stream.repairs.is_waiting() &&
            !(parts.continues && parts.joined.empty() && parts.rest.empty())) [[unlikely]]
            stream.repairs.release(parts.continues);
        if (frame.gap) [[unlikely]]
            note_gap(stream, frame.gap_frames);
        else if (parts.shows_loss) [[unlikely]]
            packets.note_loss();

        const bool is_plain = frame.verified && stream.repairs.is_needless_for(frame);
        if (!parts.joined.empty())
            is_plain ? packets.take_joined(stream, parts, ip::exposure::none)
                     : stream.repairs.take_joined(parts);
        if (!parts.continues)
            stream.last_label = {};
        if (is_plain)
            take_end(stream, frame, packets.take_all(stream, parts.rest));
        else if (const auto rest = stream.repairs.take(frame, parts.rest, came_alone))
            take_end(stream, frame, *rest);
        // A carrier never pauses, so spare room in a frame must release what is held.
        if (packets.guard.is_holding() &&
            (frame.data_field.empty() || padding_of(frame) > 8))
            packets.flush();
    }

    /// Whether no stream that has had data has been GSE.
    bool is_foreign() const
    {
        return packets.extensions.packets() == 0 &&
               std::ranges::any_of(d_streams, [](const auto& stream) {
                   return stream.second.repairs.has_found_foreign();
               });
    }

    void loss() override { packets.guard.note_loss(); }

    void abandon_all()
    {
        for (auto& stream : d_streams)
            stream.second.repairs.release(true);
        packets.flush();
        for (auto& stream : d_streams) {
            stream.second.slices.abandon(drop::incomplete_at_end, drops);
            stream.second.pdus.abandon_all(drop::incomplete_at_end);
        }
    }

    counters drops, violations;
    bbframe::reader frames;
    packet_reader packets;
    frame_observer observer;
    /// The frame's bounds were given, so nothing can have slipped inside it.
    bool came_alone = false;
    std::uint64_t padding_bytes = 0, data_fields = 0;

private:
    struct stream : packet_stream {
        stream(impl& decoder, std::optional<std::uint8_t> id)
            : packet_stream(decoder.packets.context, id),
              repairs(decoder.packets, *this, decoder.drops, decoder.violations)
        {
        }

        bbframe::deslicer slices;
        salvage repairs;
    };

    /// What is unfinished stays, since the frames may all have been those of others.
    void note_gap(stream& stream, std::optional<std::uint32_t> frames)
    {
        constexpr std::size_t largest_field = bbframe::header::max_dfl / 8;
        packets.note_loss(frames ? std::optional(*frames * largest_field) : std::nullopt);
        stream.pdus.note_gap();
    }

    /// What follows a frame's last whole packet: padding, or the start of a sliced one.
    void take_end(stream& stream, const bbframe::frame& frame, bytes_view rest)
    {
        if (!rest.empty() && bbframe::is_gse_padding(rest[0]) && !bbframe::all_zero(rest))
            violations.count(violation::nonzero_padding);
        padding_bytes += stream.slices.keep(frame, rest, drops);
    }

    std::map<std::optional<std::uint8_t>, stream> d_streams;
};

decoder::decoder(const decoder_config& config)
    : d_impl(std::make_unique<impl>(checked(config)))
{
}
decoder::~decoder() = default;

void decoder::push(bytes_view data, packet_sink& sink)
{
    d_impl->frames.push(data, d_impl->to(sink));
}

void decoder::receive(const frame_view& frame, packet_sink& sink)
{
    d_impl->frames.receive(frame, d_impl->to(sink));
}

void decoder::pause(packet_sink& sink)
{
    d_impl->frames.pause(d_impl->to(sink));
    d_impl->packets.flush();
}

void decoder::finish(packet_sink& sink)
{
    d_impl->frames.finish(d_impl->to(sink));
    d_impl->abandon_all();
}

void decoder::push_frame(bytes_view frame, packet_sink& sink)
{
    d_impl->frames.push_frame(frame, d_impl->to(sink, true));
}

void decoder::push_data_field(bytes_view data_field, packet_sink& sink)
{
    ++d_impl->data_fields;
    d_impl->to(sink).deliver({ .data_field = data_field });
}

void decoder::set_label(const text_list& label)
{
    d_impl->packets.accepted = accept_list(label);
}
void decoder::set_stream_id(const text_list& stream_id)
{
    d_impl->frames.set_stream_id(stream_id);
}
void decoder::watch_frames(frame_observer observer)
{
    d_impl->observer = std::move(observer);
}

const counters& decoder::drops() const { return d_impl->drops; }
const counters& decoder::violations() const { return d_impl->violations; }

report decoder::describe() const
{
    auto all = d_impl->frames.describe();
    d_impl->packets.tables.describe(all);
    d_impl->packets.compression.describe(all);
    if (!d_impl->is_foreign())
        return all;
    auto streams = std::get<report::list>(all["streams"].value());
    for (auto& stream : streams)
        if (std::get<std::string>(stream["type"].value()) == "gse")
            stream["type"] = "continuous";
    all["streams"] = std::move(streams);
    return all;
}

report decoder::resolve(const std::string& address) const
{
    return d_impl->packets.tables.resolve(ts::parse_address_option("address", address));
}

report decoder::stats() const
{
    auto stats = d_impl->frames.stats();
    stats["frames"].merge(d_impl->data_fields);
    stats["packets"] = d_impl->packets.extensions.packets();
    stats["fragmented_pdus"] = d_impl->packets.fragmented;
    stats["payload_bytes"] = d_impl->packets.extensions.payload_bytes();
    stats["padding_bytes"] = d_impl->padding_bytes;
    d_impl->packets.tables.add_stats(stats);
    d_impl->packets.compression.add_stats(stats);
    d_impl->packets.guard.add_stats(stats);
    stats["memory_bytes"] = d_impl->packets.context.memory();
    stats["drops"] = d_impl->drops.to_report();
    stats["violations"] = d_impl->violations.to_report();
    return stats;
}

} // namespace gr::datacast::gse
