// SPDX-License-Identifier: GPL-3.0-or-later
#include "extension/receiver.h"

#include "core/text.h"

namespace gr::datacast {

void extension_receiver_config::describe(option_set& options)
{
    options.list("protocol_types", protocol_types,
                 "Protocol types to deliver, such as 0x0800. Empty delivers all.");
    options.list("opaque_types", opaque_types,
                 "Types up to 255 whose payload is delivered as it is, like LLC's. Some "
                 "senders use 0 to 3 for their own ends.");
    options.map("mandatory_extensions", mandatory_extensions,
                "TYPE=BYTES: your own mandatory headers (4 to 255) and the size of each "
                "before the next type field.");
}

namespace extension {
namespace {

constexpr std::int64_t first_free_type = 4;

bool is_whole_frame(bytes_view frame)
{
    byte_reader reader(frame);
    reader.skip(12);
    const auto type = reader.u16();
    return reader.ok() &&
           (type >= protocol::first_ethertype || type <= reader.remaining());
}

bytes_view next_pdu(byte_reader& reader) { return reader.take(reader.u16() & 0x7FFF); }

} // namespace

receiver::receiver(const extension_receiver_config& config,
                   counters& drops,
                   counters& violations)
    : d_drops(drops), d_violations(violations)
{
    for (const auto& entry : config.protocol_types)
        for (const auto type : split(entry, ","))
            d_types.push_back(parse_integer_option("protocol_types", type, 0, 0xFFFF));
    std::ranges::sort(d_types);

    d_opaque[protocol::llc] = true;
    for (const auto& entry : config.opaque_types)
        for (const auto type : split(entry, ","))
            d_opaque[parse_integer_option("opaque_types", type, 0, 255)] = true;
    for (const auto& [type, size] : config.mandatory_extensions)
        d_mandatory_size[parse_integer_option("mandatory_extensions", type,
                                              first_free_type, 255)] =
            parse_integer_option("mandatory_extensions", size, 0, 0xFFFF);
}

void receiver::follow(packet_view packet,
                      std::size_t kept,
                      bool in_concat,
                      packet_sink& sink)
{
    d_headers.resize(kept);
    byte_reader reader(packet.data);
    auto& type = packet.protocol_type;
    while (is_optional(type) || (is_mandatory(type) && d_mandatory_size[type])) {
        const auto body = reader.take(is_optional(type) ? optional_body_size(type)
                                                        : *d_mandatory_size[type]);
        if (type == timestamp_type)
            packet.timestamp_us = byte_reader(body).u32();
        else if (!is_padding(type))
            d_headers.push_back({ type, body });
        type = reader.u16();
        if (!reader.ok())
            return d_drops.count(drop::truncated_extension);
    }
    packet.data = reader.rest();
    packet.extensions = d_headers;
    finish(packet, in_concat, sink);
}

void receiver::finish(const packet_view& packet, bool in_concat, packet_sink& sink)
{
    if (packet.protocol_type < first_free_type && d_opaque[packet.protocol_type])
        return sink.deliver(packet);
    switch (packet.protocol_type) {
    case protocol::test:
        return d_drops.count(drop::test_packet);
    case protocol::bridged:
        return is_whole_frame(packet.data) ? sink.deliver(packet)
                                           : d_drops.count(drop::bridged_length);
    case protocol::ts:
        return split_ts(packet, sink);
    case pdu_concat_type:
        return in_concat ? d_drops.count(drop::pdu_concat_size)
                         : split_pdus(packet, sink);
    default:
        if (is_mandatory(packet.protocol_type) && !d_opaque[packet.protocol_type])
            return d_drops.count(drop::unknown_extension);
        sink.deliver(packet);
    }
}

void receiver::split_ts(packet_view packet, packet_sink& sink)
{
    if (packet.data.empty() || packet.data.size() % ts_packet_size != 0)
        return d_drops.count(drop::ts_concat_size);
    for (byte_reader reader(packet.data); !reader.empty();) {
        packet.data = reader.take(ts_packet_size);
        sink.deliver(packet);
    }
}

void receiver::split_pdus(packet_view packet, packet_sink& sink)
{
    byte_reader reader(packet.data);
    packet.protocol_type = reader.u16();

    // Nothing is delivered unless all the lengths add up.
    auto trial = reader;
    do
        next_pdu(trial);
    while (!trial.empty());
    if (!trial.ok())
        return d_drops.count(drop::pdu_concat_size);

    for (const auto kept = d_headers.size(); !reader.empty();) {
        packet.data = next_pdu(reader);
        follow(packet, kept, true, sink);
    }
}

} // namespace extension
} // namespace gr::datacast
