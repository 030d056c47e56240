// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/alp/codec.h>

#include "alp/baseband_receiver.h"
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

    void push(bytes_view data, packet_sink& sink)
    {
        if (!d_bits.is_bits())
            return push_packed(d_bits.take(data), sink);
        // A slip may be of any number of bits, so each failed search moves on by one.
        for (byte_reader reader(data); !reader.empty();) {
            const auto size = d_baseband && d_baseband->is_searching()
                                  ? std::min<std::size_t>(reader.remaining(), 1024)
                                  : std::min<std::size_t>(reader.remaining(), 1 << 16);
            push_packed(d_bits.take(reader.take(size)), sink);
            if (d_baseband && d_baseband->failed_searches() != d_shifts) {
                d_shifts = d_baseband->failed_searches();
                d_bits.skip_one();
            }
        }
    }

    void push_packed(bytes_view data, packet_sink& sink)
    {
        if (data.empty())
            return;
        d_frame_bytes += data.size();
        if (!is_settled()) {
            const auto part = std::min(data.size(), detection_bytes - d_first.size());
            append(d_first, data.first(part));
            data = data.subspan(part);
            if (d_first.size() == detection_bytes ||
                (!d_bits.is_bits() && packet_size(d_first) == d_first.size()))
                detect(true, sink);
        }
        if (is_settled())
            decode(data, sink);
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

        void operator()(bytes_view packet, std::optional<bytes_view> following) const
        {
            const auto skipped = self.d_framer.skipped_bytes();
            if (std::exchange(self.d_skipped, skipped) != skipped)
                self.packets.note_loss();
            self.packets.set_frame(self.packets.alp_packets() + 1);
            const auto& guard = self.packets.guard();
            self.packets.receive(packet, sink,
                                 following &&
                                     (plain_ipv4_size(packet) == 0 ||
                                      guard.doubts(after_base_header(packet),
                                                   after_base_header(*following))));
        }
    };

    bool is_settled() const
    {
        return d_baseband || d_container == container_format::bare;
    }

    void detect(bool last_chance, packet_sink& sink)
    {
        const bool may_be_stream = d_container == container_format::automatic;
        if (d_first.empty())
            return;
        if (const auto size = detect_baseband_size(d_first)) {
            d_baseband.emplace(*size, packets, drops);
        } else if (may_be_stream && (last_chance || starts_stream(d_first))) {
            d_container = container_format::bare;
        } else {
            if (last_chance) {
                drops.count(unknown_baseband_size);
                d_first.clear();
            }
            return;
        }
        decode(std::exchange(d_first, {}), sink);
    }

    void decode(bytes_view data, packet_sink& sink)
    {
        const taker take{ *this, sink };
        if (d_baseband)
            d_baseband->push(data, sink);
        else if (packet_size(data) != data.size() || !d_framer.push_whole(data, take))
            d_framer.push(data, take);
    }

    static constexpr reason unknown_baseband_size{
        "unknown_baseband_size",
        "The input does not start with a baseband packet of any size; set `frame`, "
        "`code_rate` and `outer_code`."
    };

    container_format d_container;
    bit_input d_bits;
    /// The input, until the container is known.
    bytes d_first;
    std::optional<baseband_receiver> d_baseband;
    framer<stream_format> d_framer;
    std::uint64_t d_skipped = 0, d_frame_bytes = 0, d_shifts = 0;
};

decoder::decoder(const decoder_config& config)
    : d_impl(std::make_unique<impl>(checked(config)))
{
}

decoder::~decoder() = default;

void decoder::push(bytes_view data, packet_sink& sink) { d_impl->push(data, sink); }
void decoder::receive(const frame_view& frame, packet_sink& sink)
{
    push(frame.data, sink);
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
