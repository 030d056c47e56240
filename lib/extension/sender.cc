// SPDX-License-Identifier: GPL-3.0-or-later
#include "extension/sender.h"

namespace gr::datacast {

void extension_sender_config::describe(option_set& options)
{
    options.flag(
        "timestamps", timestamps,
        "Send a TimeStamp header with each packet: its timestamp_us, or the time "
        "that it arrived.");
    options.integer("padding_words", padding_words, 0, 5,
                    "Send an extension padding header of this many 16-bit words.");
    options.integer(
        "pdu_concat_bytes", pdu_concat_bytes, 0, 32757,
        "Join small packets into PDU-Concat units of up to this size; 0 is off.");
    options.real("pdu_concat_ms", pdu_concat_ms, 0, 10e3,
                 "PDU packing threshold: the longest that a packet waits to be joined.");
    options.integer("ts_concat_packets", ts_concat_packets, 1, 174,
                    "Most TS packets in one TS-Concat unit.");
    options.real(
        "ts_concat_ms", ts_concat_ms, 0, 10e3,
        "TS packing threshold: the longest that a TS packet waits to be joined.");
}

namespace extension {
namespace {

constexpr std::size_t pdu_length_size = 2;
constexpr std::size_t timestamp_size = 4;
constexpr std::size_t mac_header_size = 14;

/// The bytes at the start of a payload that end in one more type field.
std::size_t inner_header_size(std::uint16_t type)
{
    return type == pdu_concat_type     ? type_size
           : type == protocol::bridged ? mac_header_size
                                       : 0;
}

bool is_valid(const extension_header& header)
{
    return is_optional(header.type)
               ? header.body.size() == optional_body_size(header.type)
               : is_mandatory(header.type) && header.type > pdu_concat_type;
}

} // namespace

sender::sender(const extension_sender_config& config, unit_sink& sink, counters& drops)
    : d_config(config),
      d_marks_every_packet(config.timestamps || config.padding_words > 0 ||
                           config.pdu_concat_bytes > 0),
      d_sink(sink),
      d_drops(drops)
{
}

bool sender::push(const packet_view& packet, timestamp now)
{
    if (is_optional(packet.protocol_type)) {
        d_drops.count(drop::bad_extension);
        return false;
    }
    if (d_open > 0)
        release_due(now);
    if (packet.extensions.empty()) {
        if (packet.protocol_type == protocol::ts)
            return gather_ts(packet, now);
        const bool joinable = packet.protocol_type >= protocol::first_ethertype ||
                              packet.protocol_type == protocol::bridged;
        if (d_config.pdu_concat_bytes > 0 && joinable && gather(packet, now))
            return true;
    }
    if (auto* earlier = find_open(packet))
        release(*earlier);
    return send(packet, 1, now);
}

bool sender::gather_ts(const packet_view& packet, timestamp now)
{
    constexpr unsigned null_pid = 0x1FFF;
    bool any = false;
    auto single = packet;
    for (byte_reader reader(packet.data); !reader.empty();) {
        single.data = reader.take(ts_packet_size);
        if ((byte_reader(single.data).u24() & 0x1FFF) == null_pid)
            d_drops.count(drop::null_ts_packet);
        else
            any |= gather(single, now) || send(single, 1, now);
    }
    return any;
}

bool sender::gather(const packet_view& packet, timestamp now)
{
    const bool ts = packet.protocol_type == protocol::ts;
    const auto chain_size = (d_config.timestamps ? timestamp_size + type_size : 0) +
                            2 * d_config.padding_words;
    const auto limit = std::min(ts ? d_config.ts_concat_packets * ts_packet_size
                                   : d_config.pdu_concat_bytes,
                                d_sink.max_unit_size(packet.label) - chain_size);
    const auto size = packet.data.size() + (ts ? 0 : pdu_length_size);
    if (size + (ts ? 0 : type_size) > limit)
        return false;

    auto* open = find_open(packet);
    if (open && (open->common.protocol_type != packet.protocol_type ||
                 open->data.size() + size > limit))
        release(*open);
    if (!open) {
        open = &*std::ranges::min_element(d_bundles, {}, [](const bundle& bundle) {
            return bundle.packets > 0 ? bundle.opened : timestamp::min();
        });
        release(*open);
    }
    if (open->packets++ == 0) {
        ++d_open;
        open->common = packet;
        open->opened = now;
        open->deadline =
            now + from_milliseconds(ts ? d_config.ts_concat_ms : d_config.pdu_concat_ms);
        open->data.clear();
        if (!ts)
            append_number(open->data, packet.protocol_type, type_size);
    }
    if (!ts)
        append_number(open->data, packet.data.size(), pdu_length_size);
    append(open->data, packet.data);
    if (open->data.size() + (ts ? ts_packet_size : pdu_length_size + 1) > limit)
        release(*open);
    return true;
}

sender::bundle* sender::find_open(const packet_view& packet)
{
    if (d_open > 0)
        for (auto& bundle : d_bundles)
            if (bundle.packets > 0 && bundle.common.label == packet.label &&
                bundle.common.stream_id == packet.stream_id &&
                bundle.common.priority == packet.priority)
                return &bundle;
    return nullptr;
}

void sender::release(bundle& bundle)
{
    if (bundle.packets == 0)
        return;
    auto packet = bundle.common;
    packet.data = bundle.data;
    if (packet.protocol_type != protocol::ts) {
        if (bundle.packets == 1)
            packet.data = packet.data.subspan(type_size + pdu_length_size);
        else
            packet.protocol_type = pdu_concat_type;
    }
    send(packet, bundle.packets, bundle.opened);
    bundle.packets = 0;
    --d_open;
}

void sender::release_due(timestamp now)
{
    // Oldest first, so that a flush keeps the order of arrival as far as it can.
    while (d_open > 0) {
        auto& first = *std::ranges::min_element(d_bundles, {}, [](const bundle& bundle) {
            return bundle.packets > 0 ? bundle.deadline : timestamp::max();
        });
        if (first.deadline > now)
            return;
        release(first);
    }
}

void sender::release_all() { release_due(timestamp::max()); }

std::optional<timestamp> sender::next_deadline() const
{
    std::optional<timestamp> first;
    for (const auto& bundle : d_bundles)
        if (bundle.packets > 0)
            first = earliest(first, bundle.deadline);
    return first;
}

bool sender::write_chain(const packet_view& packet, timestamp now, unit& unit)
{
    d_unit.clear();
    if (d_config.timestamps) {
        constexpr timestamp hour = std::chrono::hours(1);
        append_number(d_unit, timestamp_type, type_size);
        append_number(
            d_unit,
            ((packet.timestamp_us ? timestamp(*packet.timestamp_us) : now) % hour)
                .count(),
            timestamp_size);
    }
    if (d_config.padding_words > 0) {
        append_number(d_unit, d_config.padding_words << 8, type_size);
        d_unit.resize(d_unit.size() + 2 * (d_config.padding_words - 1));
    }
    // TS 102 606-1, 4.2.4: optional headers come before mandatory ones.
    for (const bool optional : { true, false }) {
        for (const auto& header : packet.extensions) {
            if (!is_valid(header) ||
                d_unit.size() + type_size + header.body.size() > max_chain_size)
                return false;
            if (is_optional(header.type) == optional) {
                append_number(d_unit, header.type, type_size);
                append(d_unit, header.body);
            }
        }
    }
    unit.header_size += d_unit.size();
    append_number(d_unit, packet.protocol_type, type_size);
    append(d_unit, packet.data);

    // The first type goes in the link's own header.
    byte_reader reader(d_unit);
    unit.protocol_type = reader.u16();
    unit.data = reader.rest();
    return true;
}

bool sender::send(const packet_view& packet, std::uint32_t packets, timestamp now)
{
    auto unit = unit::of(packet);
    unit.packets = packets;
    unit.header_size =
        std::min(inner_header_size(packet.protocol_type), packet.data.size());
    if (packet.protocol_type == pdu_concat_type && packets > 1)
        unit.payload_bytes -= type_size + packets * pdu_length_size;

    const auto limit = d_sink.max_unit_size(packet.label);
    const bool chained =
        d_config.timestamps || d_config.padding_words > 0 || !packet.extensions.empty();
    if (chained && packet.data.size() <= limit && !write_chain(packet, now, unit)) {
        d_drops.count(drop::bad_extension, packets);
        return false;
    }
    if (unit.data.size() > limit) {
        d_drops.count(drop::oversize, packets);
        return false;
    }
    return d_sink.accept(unit, now);
}

} // namespace extension
} // namespace gr::datacast
