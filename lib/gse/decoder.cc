// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/gse/decoder.h>

#include "bbframe/slicing.h"
#include "bbframe/source.h"
#include "demux/resolver.h"
#include "extension/types.h"
#include "gse/field_check.h"
#include "gse/packet_reader.h"
#include "ip/ethernet.h"

#include "ip/splice_guard.h"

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

/// Decides which of a frame's packets can be believed, and gives those to the reader.
class decoder::impl final : public bbframe::frame_sink
{
public:
    explicit impl(const decoder_config& config)
        : frames(config.framing, drops), packets(config, drops, violations)
    {
    }

    impl& to(packet_sink& target, bool whole_frame = false)
    {
        bounds_known = whole_frame;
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
        auto& stream = d_streams.try_emplace(id, packets.context, id).first->second;
        stream.promises_lite = frame.header.npd_or_lite;
        stream.pdus.next_frame();
        const auto parts = stream.slices.split(frame, drops);
        if (!stream.deferred.empty()) [[unlikely]] {
            // An idle frame, or a repeat, has no SYNCD to speak for or against them.
            if (parts.continues && parts.joined.empty() && parts.rest.empty())
                return void(padding_bytes += padding_of(frame));
            take_deferred(stream, parts.continues);
        }
        if (!parts.continues)
            stream.last_label = {};
        if (!parts.joined.empty())
            take_joined(stream, parts);

        auto rest = parts.rest;
        auto state = field_check::state::sound;
        if (!frame.header.hem && !frame.bare) {
            if (stream.echoes.is_like_last(rest) && is_repeat(stream, rest)) [[unlikely]]
                return drops.count(drop::repeated_frame);
            const auto taken = stream.fields.is_trusted() && !frame.unconfirmed
                                   ? rest.size() - take_until_odd(stream, rest).size()
                                   : 0;
            const auto reading = stream.fields.read(frame, violations, taken);
            rest = reading.field.subspan(std::min(taken, reading.field.size()));
            state = reading.state;
        } else if (frame.header.hem && !bounds_known) {
            rest = defer(stream, frame.unconfirmed ? rest : take_until_odd(stream, rest));
            // Only the next SYNCD can show that the lengths add up, unless padding does.
            const bool is_cut = !rest.empty() && !bbframe::is_gse_padding(rest[0]);
            if (frame.unconfirmed || !is_cut)
                take_deferred(stream, !frame.unconfirmed && bbframe::all_zero(rest));
        }
        if (frame.unconfirmed && state == field_check::state::sound)
            state = field_check::state::damaged;
        if (state == field_check::state::failed_crc)
            return drops.count(drop::field_crc);
        if (state == field_check::state::foreign && !proves_gse(stream, rest))
            return drops.count(drop::not_gse);

        for (;;) {
            rest = state == field_check::state::sound ? take_packets(stream, rest)
                                                      : take_doubtful(stream, rest);
            if (!is_mislabelled_fragment(stream, rest))
                break;
            packets.take(stream, rest.first(bbframe::gse_packet_size(rest)));
            rest = rest.subspan(bbframe::gse_packet_size(rest));
        }
        // A carrier never pauses, so spare room in a frame must release what waits.
        if (packets.guard.is_holding() &&
            (frame.data_field.empty() || padding_of(frame) > 8))
            packets.flush();
        if (!rest.empty() && bbframe::is_gse_padding(rest[0]) && !bbframe::all_zero(rest))
            violations.count(violation::nonzero_padding);
        padding_bytes += padding_of(frame) + stream.slices.keep(frame, rest, drops);
    }

    /// Whether no stream that has had data has been GSE.
    bool is_foreign() const
    {
        return drops[drop::not_gse] > 0 && packets.extensions.packets() == 0;
    }

    void loss() override
    {
        packets.compression.note_loss();
        packets.guard.note_loss();
        for (auto& stream : d_streams)
            stream.second.slices.abandon(drop::slice_mismatch, drops);
    }

    void abandon_all()
    {
        for (auto& stream : d_streams)
            take_deferred(stream.second, true);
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
    /// The frame came alone, so nothing can have slipped inside it.
    bool bounds_known = false;
    std::uint64_t padding_bytes = 0, data_fields = 0;

private:
    struct stream : packet_stream {
        using packet_stream::packet_stream;

        bbframe::deslicer slices;
        field_check fields;
        echo_check echoes;
        bytes deferred;
    };

    /// Sliced packets have no CRC, so a loss after which SYNCD happens to fit joins two.
    void take_joined(stream& stream, const bbframe::deslicer::parts& parts)
    {
        if (drops[drop::slice_mismatch] + drops[drop::orphan_slice] > 0)
            packets.guard.note_loss();
        const auto packet = parts.joined;
        // A seam in the protocol type would hide the packet from its own checksum.
        const bool type_is_cut = (packet[0] & 0xC0) == 0xC0 &&
                                 parts.head_size < word_size + protocol_type_size;
        if (type_is_cut && packets.guard.is_wary() && !is_credible(stream, packet)) {
            stream.last_label = {};
            return drops.count(drop::slice_mismatch);
        }
        packets.take(stream, packet, true);
    }

    /// Whether a packet has more to show than chance would give it. A fragment has a CRC.
    static bool is_credible(const stream& stream, bytes_view packet)
    {
        byte_reader reader(packet);
        const auto word = reader.u16(), type = reader.u16();
        constexpr std::uint16_t well_known[] = {
            protocol::ipv4,           protocol::ipv6,  protocol::arp,
            protocol::rohc,           ip::opaque_type, extension::pdu_concat_type,
            extension::timestamp_type
        };
        return !(word & start_bit) || !(word & end_bit) || !reader.ok() ||
               type == stream.last_type || std::ranges::count(well_known, type) > 0;
    }

    /// For a frame whose lengths do not add up. Returns what follows the last packet.
    bytes_view take_doubtful(stream& stream, bytes_view field)
    {
        packets.guard.note_loss();
        return bbframe::for_each_gse_packet(field, [&](bytes_view packet) {
            if (is_credible(stream, packet))
                return packets.take(stream, packet, true);
            stream.last_label = {};
            drops.count(drop::damaged_field);
        });
    }

    /// A loss inside a frame spoils one packet, and makes nonsense of the next header. So
    /// a packet is taken at once only if a usual one follows it. Returns the rest.
    [[gnu::flatten]] bytes_view take_until_odd(stream& stream, bytes_view field)
    {
        const auto is_usual = [&](std::uint32_t start) {
            const std::uint16_t type = start;
            return start >> 30 == 3 && (type == stream.last_type ||
                                        type == protocol::ipv4 || type == protocol::ipv6);
        };
        auto start = byte_reader(field).u32();
        // An End packet has its own CRC.
        if (!is_usual(start) && start >> 28 != 7)
            return field;
        for (;;) {
            const auto size = word_size + (start >> 16 & 0x0FFF);
            if (size + 4 > field.size())
                return field;
            start = byte_reader(field.subspan(size)).u32();
            if (!is_usual(start))
                return field;
            packets.take(stream, field.first(size));
            field = field.subspan(size);
        }
    }

    /// Keeps the whole packets for take_deferred(), and returns the rest.
    static bytes_view defer(stream& stream, bytes_view field)
    {
        const auto rest = bbframe::for_each_gse_packet(field, [](bytes_view) {});
        append(stream.deferred, field.first(field.size() - rest.size()));
        return rest;
    }

    void take_deferred(stream& stream, bool confirmed)
    {
        if (!stream.deferred.empty())
            confirmed ? take_packets(stream, stream.deferred)
                      : take_doubtful(stream, stream.deferred);
        stream.deferred.clear();
    }

    /// Whether a frame of a stream that has not looked like GSE proves otherwise.
    static bool proves_gse(stream& stream, bytes_view field)
    {
        const bool has_ip = any_holds_whole_ip(field);
        if (has_ip)
            stream.fields.forgive();
        return has_ip;
    }

    /// A frame that looks like the last is a repeat if it ends a PDU that has ended, or
    /// starts one that has just begun.
    bool is_repeat(const stream& stream, bytes_view field) const
    {
        std::optional<bool> verdict;
        bbframe::for_each_gse_packet(field, [&](bytes_view packet) {
            const auto kind = packet[0] << 8 & (start_bit | end_bit);
            if (verdict || packet.size() <= word_size || kind == (start_bit | end_bit))
                return;
            const std::uint8_t id = packets.frag_id_of(packet[word_size]);
            verdict = kind == start_bit ? stream.pdus.has_just_begun(id)
                                        : kind == end_bit && !stream.pdus.is_open(id);
        });
        return verdict.value_or(false);
    }

    /// An Intermediate packet with label type 00 starts like padding. Its length and an
    /// open Frag ID tell it apart.
    static bool is_mislabelled_fragment(const stream& stream, bytes_view rest)
    {
        const auto size = bbframe::gse_packet_size(rest);
        return size > word_size + frag_id_size && size <= rest.size() &&
               stream.pdus.is_open(rest[word_size]);
    }

    /// Returns what follows the last whole packet.
    [[gnu::flatten]] bytes_view take_packets(stream& stream, bytes_view field)
    {
        return bbframe::for_each_gse_packet(
            field, [&](bytes_view packet) { packets.take(stream, packet); });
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
    push(frame.data, sink);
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
    stats["memory_bytes"] = d_impl->packets.context.memory();
    stats["drops"] = d_impl->drops.to_report();
    stats["violations"] = d_impl->violations.to_report();
    return stats;
}

} // namespace gr::datacast::gse
