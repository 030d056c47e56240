// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/ts/decoder.h>

#include "demux/receiver.h"
#include "demux/resolver.h"

namespace gr::datacast::ts {

void receiver_config::describe(option_set& options)
{
    options.list("pid", pid,
                 "PIDs to read. Empty finds them from the PSI or from their content.");
    options.list("resolve", resolve,
                 "IP or MAC addresses to look up in the INT. Only the PIDs that carry "
                 "them are read.");
    options.integer(
        "platform_id", platform_id, 0, 0xFFFFFF,
        "The platform whose INT `resolve` asks. By default the first that has "
        "the addresses.");
    options.choice("container", container, { "auto", "ts", "bbframe" },
                   "TS packets of any size, bare or in RTP; or baseband frames in any of "
                   "their containers.");
    options.list("stream_id", stream_id,
                 "In baseband frames: the ISI or PLP to read. By default the first.");
    options.integer("bit_rate", bit_rate, 0, max_bit_rate,
                    "The stream's rate in bit/s, to check the decoder model of a stream "
                    "without PCR.");
    options.integer("memory_limit", memory_limit, 1 << 20, std::int64_t{ 1 } << 40,
                    "Most bytes held for tables and unfinished data.");
}

decoder::decoder(const receiver_config& config)
    : decoder(std::make_unique<receiver>(config, content::unknown))
{
}

decoder::decoder(std::unique_ptr<receiver> receiver) : d_receiver(std::move(receiver)) {}
decoder::~decoder() = default;

void decoder::push(bytes_view data, packet_sink& sink) { receive({ data }, sink); }

void decoder::receive(const frame_view& frame, packet_sink& sink)
{
    d_receiver->sink = &sink;
    d_receiver->source.receive(frame);
    d_receiver->catch_up(false);
}

void decoder::pause(packet_sink& sink)
{
    d_receiver->sink = &sink;
    d_receiver->source.pause();
    d_receiver->catch_up(true);
}

void decoder::finish(packet_sink& sink)
{
    d_receiver->sink = &sink;
    d_receiver->source.finish();
    d_receiver->finish();
}

report decoder::stats() const
{
    report stats, own;
    d_receiver->source.add_stats(stats);
    stats["packets"] = 0;
    stats["payload_bytes"] = 0;
    d_receiver->add_stats(own);
    stats.merge(own);
    stats["drops"] = drops().to_report();
    stats["violations"] = violations().to_report();
    return stats;
}

const counters& decoder::drops() const { return d_receiver->drops; }
const counters& decoder::violations() const { return d_receiver->violations; }

report decoder::describe() const
{
    auto out = d_receiver->source.describe();
    d_receiver->describe(out);
    return out;
}

void decoder::watch_frames(frame_observer observer)
{
    d_receiver->source.watch(std::move(observer));
}

report decoder::resolve(const std::string& address) const
{
    return describe_resolutions(ts::resolve(d_receiver->source.directory(),
                                            parse_address_option("address", address)));
}

match probe(bytes_view first_bytes) { return probe(first_bytes, content::unknown); }

} // namespace gr::datacast::ts
