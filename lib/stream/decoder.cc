// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/stream/codec.h>

#include <utility>

#include "demux/receiver.h"
#include "stream/pes.h"

namespace gr::datacast::stream {

void decoder_config::describe(option_set& options)
{
    stream.describe(options);
    options.flag("pipe", pipe,
                 "The stream that `pid` names is a data pipe, though no PSI says so.");
}

namespace {

/// Reads one stream, since the bytes of several could not be told apart afterwards.
class stream_receiver final : public ts::receiver
{
public:
    explicit stream_receiver(const decoder_config& config)
        : receiver(config.stream, ts::content::stream), d_pipe(config.pipe)
    {
        if (config.pipe && config.stream.pid.empty())
            throw config_error("pipe",
                               "it needs `pid`, since nothing marks a pipe's packets");
    }

    void on_packet(const ts::packet& packet) override
    {
        if (d_pid.value_or(packet.pid) != packet.pid)
            return drops.count(drop::other_pid);
        d_pid = packet.pid;
        const auto verdict = d_continuity.check(packet, drops);
        if (verdict == ts::continuity::verdict::skip)
            return;
        if (verdict == ts::continuity::verdict::after_gap)
            abandon(drop::pes_interrupted);
        if (is_pipe())
            return deliver({ packet.payload });

        if (packet.unit_start) {
            abandon(drop::pes_cut_short);
            d_started = true;
        } else if (d_partial.empty()) {
            if (std::exchange(d_start_is_due, false))
                drops.count(drop::pes_start);
            return;
        }
        d_partial.reserve(max_pes_size + ts::payload_size);
        append(d_partial, packet.payload);
        byte_reader prefix(d_partial);
        const auto start_code = prefix.u32() >> 8;
        const std::size_t length = prefix.u16();
        if (prefix.ok() && (start_code != 1 || length == 0))
            abandon(drop::pes_start);
        else if (prefix.ok() && prefix.remaining() >= length)
            complete(pes_prefix_size + length);
    }

    /// A PES packet has no CRC to show that it was spared.
    void on_loss() override { abandon(drop::pes_interrupted); }

    void finish() override
    {
        abandon(drop::incomplete_at_end);
        if (d_pid && !d_started && d_packets == 0)
            drops.count(drop::no_pes_start);
    }

    void add_stats(report& stats) const override
    {
        stats["packets"] = d_packets;
        stats["payload_bytes"] = d_payload_bytes;
    }

    void describe(report& out) const override
    {
        if (!d_pid || d_packets == 0)
            return;
        auto& entry = out["data_stream"];
        entry["pid"] = *d_pid;
        entry["profile"] = is_pipe()                                     ? "pipe"
                           : !d_last.data_identifier                     ? "asynchronous"
                           : d_last.data_identifier == synchronous_data  ? "synchronous"
                           : d_last.data_identifier == synchronized_data ? "synchronized"
                                                                         : "private";
        if (d_last.data_identifier)
            entry["sub_stream_id"] = d_last.sub_stream_id;
        if (d_last.output_rate)
            entry["output_rate"] = *d_last.output_rate;
    }

private:
    bool is_pipe() const
    {
        const auto* signalled =
            d_pipe || !d_pid ? nullptr : source.directory().find(*d_pid);
        return d_pipe || (signalled && signalled->kind == ts::content::pipe);
    }

    void complete(std::size_t size)
    {
        if (const auto pes = parse_pes(bytes_view(d_partial).first(size), drops)) {
            packet_view packet{ pes->data };
            if (pes->data_identifier)
                packet.stream_id = pes->sub_stream_id;
            if (const auto time = pes->presentation_time)
                packet.timestamp_us =
                    *time / ticks_per_microsecond % microseconds_per_hour;
            deliver(packet);
            d_last = *pes;
            d_last.data = {};
        }
        d_partial.clear();
        d_start_is_due = true;
    }

    void deliver(const packet_view& packet)
    {
        if (packet.data.empty())
            return;
        ++d_packets;
        d_payload_bytes += packet.data.size();
        sink->deliver(packet);
    }

    void abandon(const reason& why)
    {
        if (!d_partial.empty())
            drops.count(why);
        d_start_is_due = false;
        d_partial.clear();
    }

    bool d_pipe, d_started = false, d_start_is_due = false;
    std::optional<std::uint16_t> d_pid;
    ts::continuity d_continuity;
    bytes d_partial;
    pes_packet d_last;
    std::uint64_t d_packets = 0, d_payload_bytes = 0;
};

} // namespace

decoder::decoder(const decoder_config& config)
    : ts::decoder(std::make_unique<stream_receiver>(checked(config)))
{
}

match probe(bytes_view first_bytes)
{
    return ts::probe(first_bytes, ts::content::stream);
}

} // namespace gr::datacast::stream
