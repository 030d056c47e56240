// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/stream/codec.h>

#include "core/queue.h"
#include "mux/service.h"
#include "stream/pes.h"
#include "tables/descriptors.h"

namespace gr::datacast::stream {

void service_config::describe(option_set& options)
{
    service.describe(options);
    options.choice(
        "profile", profile, { "pipe", "asynchronous", "synchronous", "synchronized" },
        "pipe: bytes straight in TS packets. asynchronous: PES packets. synchronous: "
        "with a clock, at `output_rate`. synchronized: each with the time to present it. "
        "The last two need `bit_rate`.");
    options.integer("pes_bytes", pes_bytes, 1, max_pes_size - max_pes_header_size,
                    "The most data in one PES packet.");
    options.choice("higher_protocol", higher_protocol, { "none", "dgnss", "tpeg" },
                   "Signal that an asynchronous stream carries frames of this protocol.");
    options.integer("output_rate", output_rate, 0, (1 << 28) - 1,
                    "The bit/s of a synchronous stream.");
    options.real(
        "delay_ms", delay_ms, 1, 10e3,
        "How long after it is due to be sent the data of a timed stream is presented.");
    options.integer("sub_stream_id", sub_stream_id, 0, 255,
                    "A number for the user, in timed streams.");
    queue.describe(options);
}

void encoder_config::describe(option_set& options)
{
    service_config::describe(options);
    multiplex.describe(options);
}

namespace {

/// Ties the source's time to the clock of the multiplex. Both are in 27 MHz ticks.
class timeline
{
public:
    explicit timeline(double delay_ms)
        : d_delay(static_cast<std::int64_t>(delay_ms * ts::clock_hz / 1000))
    {
    }

    /// The presentation time of data of that source time, if it is due to be sent.
    std::optional<std::uint64_t> schedule(std::int64_t source, std::uint64_t clock)
    {
        constexpr std::int64_t longest_wait = 10 * ts::clock_hz;
        const auto now = static_cast<std::int64_t>(clock);
        const auto early = source + d_offset.value_or(0) - now;
        // Data that is too late to be in time, or a source whose time has jumped, starts
        // anew.
        if (!d_offset || early < -d_delay / 2 || early > longest_wait) {
            restarts += d_offset.has_value();
            d_offset = now - source;
        } else if (early > 0) {
            return std::nullopt;
        }
        return source + *d_offset + d_delay;
    }

    std::uint64_t restarts = 0;

private:
    std::int64_t d_delay;
    std::optional<std::int64_t> d_offset;
};

class stream_service final : public ts::service
{
public:
    stream_service(const service_config& config, counters& drops)
        : service(config.service),
          d_config(checked(config)),
          d_drops(drops),
          d_pool(config.queue, drops),
          d_queue(d_pool),
          d_writer(config.service.pid),
          d_timeline(config.delay_ms)
    {
        if ((config.profile == profile::synchronous) != (config.output_rate != 0))
            throw config_error("output_rate",
                               "a synchronous stream needs one, and no other has one");
        if (config.higher_protocol != higher_protocol::none &&
            config.profile != profile::asynchronous)
            throw config_error("higher_protocol", "only an asynchronous stream has one");
    }

    ts::announcement announce() const override
    {
        ts::announcement said{ .stream_type = d_config.profile == profile::pipe
                                                  ? ts::stream_type::pipe
                                                  : ts::stream_type::private_pes,
                               .data_broadcast_id = ts::broadcast_id::pipe +
                                                    static_cast<int>(d_config.profile),
                               .timed = is_timed() };
        if (d_config.higher_protocol != higher_protocol::none) {
            said.data_broadcast_id = ts::broadcast_id::higher_protocol;
            said.selector.push_back(static_cast<int>(d_config.higher_protocol) << 4 |
                                    0xF);
        }
        // Each PES packet takes whole TS packets.
        const auto packets =
            (d_config.pes_bytes + max_pes_header_size - 1) / ts::payload_size + 1;
        said.needed_rate =
            d_config.output_rate * packets * ts::packet_size / d_config.pes_bytes;
        return said;
    }

    bool takes_packets() const override { return true; }
    bool has_room() const override { return d_pool.has_room(); }
    void set_live(bool live) override { d_pool.set_live(live); }

    bool push(const packet_view& packet, timestamp now) override
    {
        if (packet.data.empty() || !has_room()) {
            d_drops.count(packet.data.empty() ? drop::malformed_packet
                                              : drop::queue_full);
            return false;
        }
        const auto time = source_time(packet, now);
        for (byte_reader rest(packet.data); !rest.empty();) {
            // A queued unit is its source time, and then the data of one PES packet.
            d_scratch.clear();
            append_number(d_scratch, time, time_size);
            append(d_scratch, rest.take(std::min(rest.remaining(), d_config.pes_bytes)));
            d_queue.push_accepted({ .data = d_scratch, .packets = rest.empty() }, now);
        }
        return true;
    }

    bool pending(const ts::slot& slot) override
    {
        if (d_pool.live() && unsent().size() < ts::payload_size)
            d_queue.expire(slot.now, d_config.pes_bytes);
        if (d_config.profile != profile::pipe)
            return !unsent().empty() || !d_queue.empty();
        while (unsent().size() < ts::payload_size && !d_queue.empty()) {
            d_out.erase(d_out.begin(), d_out.end() - std::ssize(unsent()));
            d_sent = 0;
            append(d_out, take(slot.now)->data.subspan(time_size));
        }
        return unsent().size() >= (slot.wanted == demand::full ? ts::payload_size : 1);
    }

    bool write(ts::packet_buffer out, const ts::slot& slot) override
    {
        const bool starts = unsent().empty();
        if (starts && !start_pes(slot))
            return false;
        const auto size = d_writer.write(out, unsent(), starts);
        d_sent += size;
        d_padding += ts::payload_size - size;
        d_late += unsent().empty() && d_presentation && slot.clock > *d_presentation;
        return true;
    }

    void add_stats(report& stats) const override
    {
        stats["packets"] = d_packets;
        stats["payload_bytes"] = d_payload_bytes;
        stats["padding_bytes"] = d_padding;
        d_pool.add_stats(stats);
        if (is_timed()) {
            stats["timeline_restarts"] = d_timeline.restarts;
            stats["late_pes_packets"] = d_late;
        }
    }

private:
    static constexpr std::size_t time_size = 8;

    bool is_timed() const { return d_config.profile >= profile::synchronous; }
    bytes_view unsent() const { return bytes_view(d_out).subspan(d_sent); }

    /// Microseconds since the first packet. Time stamps wrap each hour.
    std::int64_t source_time(const packet_view& packet, timestamp now)
    {
        constexpr auto hour = microseconds_per_hour;
        const auto stamp =
            packet.timestamp_us ? *packet.timestamp_us : now.count() % hour;
        d_elapsed += (stamp - d_last_stamp.value_or(stamp) + 2 * hour + hour / 2) % hour -
                     hour / 2;
        d_last_stamp = stamp;
        return d_elapsed;
    }

    packet_queue::handle take(timestamp now)
    {
        auto unit = d_queue.pop(now);
        d_packets += unit->packets;
        d_payload_bytes += unit->data.size() - time_size;
        return unit;
    }

    bool start_pes(const ts::slot& slot)
    {
        pes_packet packet{ .sub_stream_id = d_config.sub_stream_id };
        if (is_timed()) {
            auto source =
                byte_reader(d_queue.front()->data).u64() * ticks_per_microsecond;
            packet.data_identifier = synchronized_data;
            if (const auto rate = d_config.output_rate) {
                source = ts::ticks_for(8 * d_payload_bytes, rate);
                packet.data_identifier = synchronous_data;
                packet.output_rate = rate;
            }
            d_presentation =
                d_timeline.schedule(static_cast<std::int64_t>(source), slot.clock);
            if (!d_presentation)
                return false;
            packet.presentation_time = d_presentation;
        }
        const auto unit = take(slot.now);
        packet.data = unit->data.subspan(time_size);
        write_pes(packet, d_out);
        d_sent = 0;
        return true;
    }

    service_config d_config;
    counters& d_drops;
    queue_pool d_pool;
    packet_queue d_queue;
    ts::packet_writer d_writer;
    bytes d_scratch;
    /// The PES packet or the piped bytes under way.
    bytes d_out;
    std::size_t d_sent = 0;

    timeline d_timeline;
    std::optional<std::int64_t> d_last_stamp;
    std::int64_t d_elapsed = 0;
    std::optional<std::uint64_t> d_presentation;
    std::uint64_t d_packets = 0, d_payload_bytes = 0, d_padding = 0, d_late = 0;
};

const ts::service_type data_stream_type("stream",
                                        ts::make_service<stream_service, service_config>);

} // namespace

encoder::encoder(const encoder_config& config)
    : ts::encoder(config.multiplex, [&](counters& drops) {
          return std::make_unique<stream_service>(config, drops);
      })
{
}

} // namespace gr::datacast::stream
