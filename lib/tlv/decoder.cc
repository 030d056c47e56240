// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/tlv/codec.h>

#include "ip/splice_guard.h"
#include "tlv/carrier.h"
#include "tlv/decompressor.h"
#include "tlv/directory.h"
#include "tlv/packet.h"

#include <utility>

namespace gr::datacast::tlv {
namespace {

constexpr reason reserved_type{ "reserved_type",
                                "A TLV packet of a reserved type was skipped." };
constexpr reason not_tlv{
    "not_tlv", "The baseband frames held data, but no TLV packet; check `link`."
};
constexpr reason null_fill{ "null_fill",
                            "A null packet is not filled with 0xFF. Nothing is lost.",
                            "ITU-R BT.1869, 3.1" };

constexpr reason before_gap{ "before_gap", "A compressed packet has no checksum, and "
                                           "came just before a gap in a sequence, so it "
                                           "may be the halves of two packets." };

} // namespace

class decoder::impl final : public stream_sink
{
public:
    explicit impl(const decoder_config& config)
        : carrier(config.framing, *this, drops),
          tables(config, drops, violations),
          d_framer(config.look_ahead, drops),
          d_decompressor(config, drops),
          d_guard(config.drop_suspects, drops)
    {
    }

    impl& to(packet_sink& sink)
    {
        d_sink = &sink;
        return *this;
    }

    void take_bytes(bytes_view data) override
    {
        const auto seen = stream_format::examine(data);
        const bool whole = seen.looks == sighting::plausible && seen.size == data.size();
        if (!whole || !d_framer.push_whole(data, taker{ *this }))
            d_framer.push(data, taker{ *this });
    }

    void lull() override
    {
        d_framer.pause(taker{ *this });
        flush();
    }

    void loss() override
    {
        d_framer.break_off(taker{ *this });
        // The place of this loss is known, so it explains the gaps that follow it.
        release(0);
        note_loss();
    }

    void pause()
    {
        carrier.pause();
        lull();
    }

    void finish()
    {
        carrier.finish();
        d_framer.finish(taker{ *this });
        flush();
        if (carrier.is_framed() && d_frames == 0 && d_framer.skipped_bytes() > 0)
            drops.count(not_tlv);
    }

    report stats() const
    {
        report stats;
        stats["container"] = "";
        stats["frames"] = d_frames;
        stats["packets"] = d_packets;
        stats["payload_bytes"] = d_payload_bytes;
        stats["frame_bytes"] = d_frame_bytes;
        stats["padding_bytes"] = d_padding_bytes;
        carrier.add_stats(stats);
        // Another link's frames are none of ours.
        if (d_frames == 0 && drops[not_tlv] > 0)
            stats["frames"] = 0;
        stats["skipped_bytes"] = d_framer.skipped_bytes();
        stats["tlv_packets"] = d_frames;
        auto& types = stats["packet_types"];
        types["ipv4"] = count_of(packet_type::ipv4);
        types["ipv6"] = count_of(packet_type::ipv6);
        types["compressed"] = count_of(packet_type::compressed);
        types["signalling"] = count_of(packet_type::signalling);
        types["null"] = count_of(packet_type::null);
        d_decompressor.add_stats(stats);
        stats["drops"] = drops.to_report();
        stats["violations"] = violations.to_report();
        return stats;
    }

    report describe() const
    {
        auto found = carrier.describe();
        found.merge(tables.describe());
        if (count_of(packet_type::compressed) > 0)
            found["contexts"] = d_decompressor.describe();
        return found;
    }

    counters drops, violations;
    carrier_reader carrier;
    directory tables;

private:
    struct taker {
        impl& self;
        void operator()(bytes_view packet, std::optional<bytes_view> following) const
        {
            self.take(packet, following);
        }
    };

    /// Why a packet waits. One that is not compressed only keeps its place in the line.
    struct wait_note {
        std::optional<std::uint16_t> context_id;
        bool seam = false, refused = false;
    };

    void note_loss()
    {
        d_guard.note_loss();
        d_decompressor.note_loss();
    }
    std::uint64_t count_of(packet_type type) const
    {
        return d_by_type[static_cast<std::size_t>(type)];
    }

    void take(bytes_view packet, std::optional<bytes_view> following)
    {
        const auto skipped = d_framer.skipped_bytes();
        if (std::exchange(d_skipped, skipped) != skipped)
            note_loss();
        drops.set_frame(++d_frames);
        violations.set_frame(d_frames);
        d_frame_bytes += packet.size();

        byte_reader reader(packet);
        const std::uint8_t code = reader.u32() >> 16;
        const auto value = reader.rest();
        ++d_by_type[code];
        switch (const auto type = static_cast<packet_type>(code)) {
        case packet_type::ipv4:
        case packet_type::ipv6:
            if (!ip_header_agrees(type, value, value.size()))
                return drops.count(drop::ip_length);
            return offer(
                { value, type == packet_type::ipv4 ? protocol::ipv4 : protocol::ipv6 },
                following ? d_guard.doubts(value, following->subspan(std::min(
                                                      header_size, following->size())))
                          : d_guard.is_wary());
        case packet_type::compressed:
            return decompress(value, following.has_value());
        case packet_type::signalling:
            return tables.add_section(value);
        case packet_type::null:
            d_padding_bytes += packet.size();
            if (std::ranges::count(value, null_byte) != std::ssize(value))
                violations.count(null_fill);
            return;
        }
        drops.count(reserved_type);
    }

    /// In a stream of bytes, only the next sequence number of each context shows that no
    /// loss lies inside a compressed packet. So these wait for about that long.
    void decompress(bytes_view value, bool seam)
    {
        if (!d_waiting.empty())
            refuse_if_it_ends_with(d_waiting[d_waiting.size() - 1], value);
        const auto found = d_decompressor.decompress(value, d_waiting.next_buffer());
        for (auto i = found.after_gap ? d_waiting.size() : 0; i-- > 0;) {
            auto& note = d_waiting[i].note;
            note.refused |= note.context_id && note.seam;
            if (note.context_id == found.context_id)
                break;
        }
        if (found.packet && !seam && d_waiting.empty())
            return pass(*found.packet, false);
        if (found.packet)
            d_waiting.add(*found.packet,
                          { .context_id = found.context_id, .seam = seam });
        const auto contexts = d_decompressor.contexts_seen();
        release(contexts == 1 ? 1 : std::min(8 * contexts, most_waiting));
    }

    /// A packet that was cut short may be filled up by the first copy of one that came
    /// twice. That leaves no gap.
    template <typename Entry>
    static void refuse_if_it_ends_with(Entry& earlier, bytes_view value)
    {
        const auto data = earlier.packet.data;
        if (data.size() >= value.size() + 4 &&
            byte_reader(data.last(value.size() + 4)).u32() ==
                (0x7F030000 | value.size()) &&
            std::ranges::equal(data.last(value.size()), value))
            earlier.note.refused = true;
    }

    void offer(const packet_view& packet, bool seam)
    {
        if (d_waiting.empty())
            return pass(packet, seam);
        d_waiting.add(packet, { .seam = seam });
        release(most_waiting);
    }

    void release(std::size_t left)
    {
        while (d_waiting.size() > left ||
               (!d_waiting.empty() &&
                !(d_waiting[0].note.context_id && d_waiting[0].note.seam))) {
            const auto& first = d_waiting.pop();
            if (!first.note.refused) {
                pass(first.packet, first.note.seam && !first.note.context_id);
                continue;
            }
            drops.count(before_gap);
            // Damage makes up lengths of any size, and the buffers would all keep them.
            if (constexpr std::size_t jumbo = 9000; first.packet.data.size() > jumbo)
                d_waiting.next_buffer() = bytes();
        }
    }

    void pass(const packet_view& packet, bool seam)
    {
        d_guard.pass(packet, seam ? ip::exposure::seam : ip::exposure::none,
                     [this](const packet_view& good) { deliver(good); });
    }

    void flush()
    {
        release(0);
        d_guard.flush([this](const packet_view& good) { deliver(good); });
    }

    void deliver(const packet_view& packet)
    {
        if (!tables.wants(packet))
            return;
        ++d_packets;
        d_payload_bytes += packet.data.size();
        d_sink->deliver(packet);
    }

    packet_sink* d_sink = nullptr;
    framer<stream_format> d_framer;
    decompressor d_decompressor;
    ip::splice_guard d_guard;
    static constexpr std::size_t most_waiting = 32;
    held_packets<wait_note> d_waiting{ most_waiting + 1 };
    std::array<std::uint64_t, 256> d_by_type{};
    std::uint64_t d_skipped = 0, d_frames = 0, d_packets = 0;
    std::uint64_t d_payload_bytes = 0, d_frame_bytes = 0, d_padding_bytes = 0;
};

decoder::decoder(const decoder_config& config)
    : d_impl(std::make_unique<impl>(checked(config)))
{
}

decoder::~decoder() = default;

void decoder::push(bytes_view data, packet_sink& sink)
{
    d_impl->to(sink).carrier.push(data);
}

void decoder::receive(const frame_view& frame, packet_sink& sink)
{
    push(frame.data, sink);
}

void decoder::pause(packet_sink& sink) { d_impl->to(sink).pause(); }
void decoder::finish(packet_sink& sink) { d_impl->to(sink).finish(); }
report decoder::stats() const { return d_impl->stats(); }
const counters& decoder::drops() const { return d_impl->drops; }
const counters& decoder::violations() const { return d_impl->violations; }
report decoder::describe() const { return d_impl->describe(); }

void decoder::watch_frames(frame_observer observer)
{
    d_impl->carrier.watch_frames(std::move(observer));
}

void decoder::set_service_id(const text_list& service_ids)
{
    d_impl->tables.select_services(service_ids);
}

void decoder::set_group(const text_list& groups) { d_impl->tables.select_groups(groups); }

} // namespace gr::datacast::tlv
