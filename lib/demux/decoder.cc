// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/ts/decoder.h>

#include "demux/receiver.h"
#include "demux/resolver.h"

namespace gr::datacast::ts {

decoder::decoder(const receiver_config& config)
    : decoder(std::make_unique<receiver>(config, content::unknown))
{
}

decoder::decoder(std::unique_ptr<receiver> receiver) : d_receiver(std::move(receiver)) {}
decoder::~decoder() = default;

void decoder::push(bytes_view data, packet_sink& sink)
{
    d_receiver->sink = &sink;
    d_receiver->source.push(data);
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
