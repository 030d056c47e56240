// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/alp/codec.h>

#include "alp/baseband_finder.h"
#include "alp/bit_input.h"
#include "alp/detect.h"

#include <utility>

namespace gr::datacast::alp {

class decoder::impl
{
public:
    explicit impl(const decoder_config& config)
        : packets(config, drops, violations),
          d_container(config.carrier.container),
          d_framer(2, drops)
    {
        if (const auto size = config.carrier.baseband_bytes())
            d_baseband.emplace(*size, packets, drops);
        if (d_container == container_format::bare ||
            d_container == container_format::bits)
            d_bits = bit_input(d_container == container_format::bits);
    }

    void receive(const frame_view& frame, packet_sink& sink)
    {
        const auto data = frame.data;
        if (frame.origin.gap)
            note_gap(frame.origin.gap_frames, sink);
        if (!d_bits.is_bits() || frame.origin.verified)
            return push_packed(d_bits.take(data), sink, frame.origin.verified);
        // A slip may be of any number of bits, so each failed search moves on by one.
        for (byte_reader reader(data); !reader.empty();) {
            const auto size = d_baseband && d_baseband->is_searching()
                                  ? std::min<std::size_t>(reader.remaining(), 1024)
                                  : std::min<std::size_t>(reader.remaining(), 1 << 16);
            push_packed(d_bits.take(reader.take(size)), sink);
            if (d_baseband && d_baseband->has_searched_in_vain())
                d_bits.skip_one();
        }
    }

    void push_packed(bytes_view data, packet_sink& sink, bool verified = false)
    {
        if (data.empty())
            return;
        d_frame_bytes += data.size();
        if (verified && !is_settled())
            detect_by_frame(data, sink);
        if (!is_settled()) {
            const auto part = std::min(data.size(), detection_bytes - d_first.size());
            append(d_first, data.first(part));
            data = data.subspan(part);
            if (d_first.size() == detection_bytes ||
                (!d_bits.is_bits() && packet_size(d_first) == d_first.size()))
                detect(true, sink);
        }
        if (is_settled())
            decode(data, sink, verified);
    }

    void pause(packet_sink& sink)
    {
        if (!is_settled())
            detect(false, sink);
        d_framer.pause(taker{ *this, sink });
        packets.flush(sink);
    }

    void finish(packet_sink& sink)
    {
        if (const auto rest = d_bits.rest(); !rest.empty())
            push_packed(rest, sink);
        if (!is_settled())
            detect(true, sink);
        if (d_baseband)
            d_baseband->finish(sink);
        d_framer.finish(taker{ *this, sink });
        packets.finish(sink);
    }

    report stats() const
    {
        report stats;
        stats["container"] = d_bits.is_bits() ? "bits"
                             : d_baseband     ? "baseband"
                             : is_settled()   ? "bare"
                                              : "auto";
        if (d_baseband) {
            d_baseband->add_stats(stats);
        } else {
            stats["frames"] = packets.alp_packets();
            stats["padding_bytes"] = 0;
            stats["skipped_bytes"] = d_framer.skipped_bytes();
        }
        stats["frame_bytes"] = d_frame_bytes;
        packets.add_stats(stats);
        stats["drops"] = drops.to_report();
        stats["violations"] = violations.to_report();
        return stats;
    }

    counters drops, violations;
    receiver packets;

private:
    /// Hands on the packets of a bare stream.
    struct taker {
        impl& self;
        packet_sink& sink;

        void operator()(bytes_view packet, const placing& place) const
        {
            auto& packets = self.packets;
            if (place.after_loss)
                packets.note_loss();
            else if (place.at_gap)
                packets.note_gap();
            packets.set_frame(packets.alp_packets() + 1);
            const bool seam =
                place.following && !place.verified &&
                (plain_ipv4_size(packet) == 0 ||
                 packets.guard().doubts(after_base_header(packet),
                                        after_base_header(*place.following)));
            packets.receive(packet, sink,
                            { place.before_gap > 0 ? ip::exposure::gap : seam_if(seam),
                              place.verified });
        }
    };

    void note_gap(std::optional<std::uint32_t> frames, packet_sink& sink)
    {
        if (d_baseband)
            d_baseband->note_gap(frames);
        else if (is_settled())
            d_framer.note_gap(false, taker{ *this, sink });
        else if (d_first.size() > (d_first_gaps.empty() ? 0 : d_first_gaps.back()))
            d_first_gaps.push_back(d_first.size());
    }

    bool is_settled() const
    {
        return d_baseband || d_container == container_format::bare;
    }

    void detect(bool last_chance, packet_sink& sink)
    {
        const bool may_be_stream = d_container == container_format::automatic;
        if (d_first.empty())
            return;
        if (may_be_stream && starts_chain(d_first)) {
            d_container = container_format::bare;
        } else if (const auto size = detect_baseband_size(d_first)) {
            d_baseband.emplace(*size, packets, drops);
        } else if (may_be_stream && (last_chance || starts_stream(d_first))) {
            d_container = container_format::bare;
        } else {
            if (last_chance) {
                drops.count(unknown_baseband_size);
                d_first.clear();
                d_first_gaps.clear();
            }
            return;
        }
        replay(sink);
    }

    /// A verified frame is whole, so its size tells the container.
    void detect_by_frame(bytes_view frame, packet_sink& sink)
    {
        const bool may_be_stream = d_container == container_format::automatic;
        if (may_be_stream && starts_chain(d_first.empty() ? frame : bytes_view(d_first)))
            d_container = container_format::bare;
        else if (std::ranges::count(baseband_sizes, frame.size()) > 0)
            d_baseband.emplace(frame.size(), packets, drops);
        if (is_settled())
            replay(sink);
    }

    void replay(packet_sink& sink)
    {
        const auto first = std::exchange(d_first, {});
        std::size_t start = 0;
        for (const auto gap : std::exchange(d_first_gaps, {})) {
            decode(bytes_view(first).subspan(start, gap - start), sink, false);
            note_gap(std::nullopt, sink);
            start = gap;
        }
        decode(bytes_view(first).subspan(start), sink, false);
    }

    void decode(bytes_view data, packet_sink& sink, bool verified)
    {
        const taker take{ *this, sink };
        if (data.empty())
            return;
        if (d_baseband)
            d_baseband->push(data, verified, sink);
        else if (verified || packet_size(data) != data.size() ||
                 !d_framer.push_whole(data, take))
            d_framer.push(data, verified, take);
    }

    static constexpr reason unknown_baseband_size{
        "unknown_baseband_size",
        "The input does not start with a baseband packet of any size; set `frame`, "
        "`code_rate` and `outer_code`."
    };

    container_format d_container;
    bit_input d_bits;
    /// The input, until the container is known, and the places of its gaps.
    bytes d_first;
    std::vector<std::size_t> d_first_gaps;
    std::optional<baseband_finder> d_baseband;
    framer<stream_format> d_framer;
    std::uint64_t d_frame_bytes = 0;
};

decoder::decoder(const decoder_config& config)
    : d_impl(std::make_unique<impl>(checked(config)))
{
}

decoder::~decoder() = default;

void decoder::push(bytes_view data, packet_sink& sink)
{
    d_impl->receive({ .data = data }, sink);
}

void decoder::receive(const frame_view& frame, packet_sink& sink)
{
    d_impl->receive(frame, sink);
}

void decoder::pause(packet_sink& sink) { d_impl->pause(sink); }
void decoder::finish(packet_sink& sink) { d_impl->finish(sink); }
report decoder::stats() const { return d_impl->stats(); }
const counters& decoder::drops() const { return d_impl->drops; }
const counters& decoder::violations() const { return d_impl->violations; }
report decoder::describe() const { return d_impl->packets.describe(); }

void decoder::set_stream_id(const text_list& stream_ids)
{
    d_impl->packets.select(stream_ids);
}

} // namespace gr::datacast::alp
