// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/tlv/codec.h>

#include "tlv/carrier.h"
#include "tlv/decompressor.h"
#include "tlv/directory.h"
#include "tlv/packet.h"
#include "tlv/salvage.h"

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

} // namespace

/// The demultiplexer (ITU-R BT.1869, 3), between the framer and the salvage.
class decoder::impl final : public stream_sink, private packet_sink
{
public:
    explicit impl(const decoder_config& config)
        : carrier(config.framing, *this, drops),
          tables(config, drops, violations),
          d_framer(config.look_ahead, drops),
          d_decompressor(config, drops),
          d_salvage(config.drop_suspects, *this, drops)
    {
    }

    impl& to(packet_sink& sink)
    {
        d_sink = &sink;
        return *this;
    }

    void take_bytes(bytes_view data, const frame_origin& origin) override
    {
        d_has_data = true;
        d_may_have_slipped = origin.guessed;
        const auto seen = stream_format::examine(data);
        const bool is_datagram = !origin.verified && !origin.guessed &&
                                 seen.looks == sighting::plausible &&
                                 seen.size == data.size();
        if (!is_datagram || !d_framer.push_whole(data, taker{ *this }))
            d_framer.push(data, origin.verified, taker{ *this });
    }

    void lull() override
    {
        d_framer.pause(taker{ *this });
        d_salvage.flush();
    }

    void gap() override
    {
        d_framer.note_gap(std::exchange(d_may_have_slipped, false), taker{ *this });
        d_salvage.note_gap();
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
        d_salvage.flush();
        d_is_foreign = carrier.is_framed() && d_has_data && !d_has_packets;
        if (d_is_foreign)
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
        if (d_is_foreign)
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
        d_salvage.add_stats(stats);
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
        void operator()(bytes_view packet, const placing& place) const
        {
            self.take(packet, place);
        }
    };

    std::uint64_t count_of(packet_type type) const
    {
        return d_by_type[static_cast<std::size_t>(type)];
    }

    void take(bytes_view packet, const placing& place)
    {
        if (place.after_loss || place.at_gap) [[unlikely]] {
            d_salvage.note_loss();
            d_decompressor.note_loss();
        }
        d_has_packets = true;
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
            return d_salvage.offer(
                { value, type == packet_type::ipv4 ? protocol::ipv4 : protocol::ipv6 },
                place);
        case packet_type::compressed:
            return decompress(value, place);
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

    void decompress(bytes_view value, const placing& place)
    {
        auto& buffer = d_salvage.buffer();
        if (place.before_gap == 0) [[likely]]
            return d_salvage.offer(value, d_decompressor.decompress(value, buffer),
                                   place);
        // Nothing could prove it whole, and it would get a valid checksum.
        drops.count(drop::spans_gap);
        if (place.before_gap > header_size)
            d_decompressor.pass_over(value.first(place.before_gap - header_size), buffer);
        d_decompressor.note_loss();
    }

    void deliver(const packet_view& packet) override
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
    salvage d_salvage;
    bool d_may_have_slipped = false;
    bool d_has_data = false, d_has_packets = false, d_is_foreign = false;
    std::array<std::uint64_t, 256> d_by_type{};
    std::uint64_t d_frames = 0, d_packets = 0;
    std::uint64_t d_payload_bytes = 0, d_frame_bytes = 0, d_padding_bytes = 0;
};

decoder::decoder(const decoder_config& config)
    : d_impl(std::make_unique<impl>(checked(config)))
{
}

decoder::~decoder() = default;

void decoder::push(bytes_view data, packet_sink& sink)
{
    d_impl->to(sink).carrier.receive({ .data = data });
}

void decoder::receive(const frame_view& frame, packet_sink& sink)
{
    d_impl->to(sink).carrier.receive(frame);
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
