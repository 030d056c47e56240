// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/receiver.h"

#include "alp/reasons.h"
#include "alp/ts_packing.h"
#include "core/repeats.h"
#include "core/text.h"
#include "ip/header.h"

#include <numeric>
#include <utility>

namespace gr::datacast::alp {
namespace {

constexpr std::size_t no_sid = 256;

std::size_t sub_stream_of(const header& header)
{
    return header.sid ? *header.sid : no_sid;
}

} // namespace

receiver::receiver(const decoder_config& config, counters& drops, counters& violations)
    : d_drops(drops),
      d_violations(violations),
      d_extended_types(parse_extended_types(config.extended_types)),
      d_memory_limit(config.memory_limit),
      d_salvage(config.drop_suspects, d_extended_types, drops),
      d_compression(config.decompress, drops)
{
    select(config.stream_id);
}

void receiver::select(const text_list& stream_ids)
{
    std::bitset<sub_streams> selected;
    for (const auto& entry : stream_ids)
        for (const auto part : datacast::split(entry, ","))
            selected.set(lower_case(trim(part)) == "none"
                             ? no_sid
                             : parse_integer_option("stream_id", part, 0, 255));
    d_selected = selected.any() ? selected : ~selected;
}

void receiver::receive(bytes_view packet, packet_sink& sink, doubt doubt)
{
    ++d_alp_packets;
    read(packet, sink, doubt);
    // Its header came before the gap, and so says nothing of what was lost there.
    if (doubt.inside == ip::exposure::gap) [[unlikely]]
        d_compression.note_loss(d_gap_bytes);
}

void receiver::read(bytes_view packet, packet_sink& sink, doubt doubt)
{
    const auto risk = doubt.inside;
    // Most packets are IPv4 under the base header alone.
    if (const auto plain = packet.subspan(std::min(packet.size(), base_header_size));
        plain.size() >= ip::ipv4_header_size && plain_ipv4_size(packet) == plain.size() &&
        d_selected[no_sid] && ip::is_whole_packet(protocol::ipv4, plain)) [[likely]] {
        ++d_by_type[0];
        d_salvage.note_ipv4();
        return offer({ plain, protocol::ipv4 }, risk, sink);
    }
    byte_reader reader(packet);
    const auto header = read_header(reader);
    const auto payload = reader.rest();
    ++d_by_type[static_cast<std::size_t>(header.type)];
    if (is_reserved(header.type))
        return d_drops.count(reserved_type);
    if (payload.empty())
        return d_drops.count(empty_payload);
    if (!d_salvage.admits(header, packet, risk))
        return;
    ++d_by_sid[sub_stream_of(header)];
    if (!d_selected[sub_stream_of(header)] && header.type != packet_type::signalling) {
        if (header.segment_number == 0)
            d_drops.count(drop::stream_filtered, header.count);
        return;
    }

    if (header.type == packet_type::ts) {
        unpack_ts(header, payload, d_scratch);
        d_restored_nulls += header.deleted_nulls;
        for (byte_reader packets(d_scratch); !packets.empty();)
            offer({ packets.take(ts_packet_size), protocol::ts }, ip::exposure::none,
                  sink);
    } else if (header.form == payload_form::concatenation) {
        split(header, payload, sink, risk);
    } else if (header.form == payload_form::segment) {
        add_segment(header, packet, sink, doubt);
    } else {
        unwrap(header, payload, sink, risk);
    }
}

void receiver::split(const header& header,
                     bytes_view payload,
                     packet_sink& sink,
                     ip::exposure risk)
{
    ++d_concatenations;
    const auto sizes = std::span(header.component_sizes).first(header.count - 1);
    if (std::ranges::count(sizes, 0) > 0 ||
        std::accumulate(sizes.begin(), sizes.end(), std::size_t{ 0 }) >= payload.size())
        return d_drops.count(concatenation_sizes);
    byte_reader reader(payload);
    for (const auto size : sizes)
        unwrap(header, reader.take(size), sink, risk);
    unwrap(header, reader.rest(), sink, risk);
}

void receiver::add_segment(const header& header,
                           bytes_view packet,
                           packet_sink& sink,
                           doubt doubt)
{
    ++d_segments;
    auto& partial = d_partials[sub_stream_of(header)];
    const bool continues = !partial.data.empty() &&
                           header.segment_number == partial.next_segment &&
                           partial.data.front() >> 5 == static_cast<int>(header.type);
    if (const auto payload = packet.last(header.payload_size);
        header.segment_number > 0 && header.segment_number + 1 == partial.next_segment &&
        payload.size() <= partial.data.size() &&
        std::ranges::equal(payload, bytes_view(partial.data).last(payload.size())))
        return d_drops.count(drop::repeated_frame);
    if (!continues && !partial.data.empty()) {
        d_drops.count(missing_segment);
        d_compression.note_loss();
        partial.data.clear();
    }
    if (!continues && header.segment_number > 0) {
        d_salvage.guard.note_loss();
        d_compression.note_loss();
        return d_drops.count(orphan_segment);
    }
    if (!continues && header.last_segment)
        d_violations.count(lone_segment);

    const auto part = continues ? packet.last(header.payload_size) : packet;
    if (!make_room(partial, partial.data.size() + part.size())) {
        partial.data.clear();
        return d_drops.count(drop::memory_limit);
    }
    append(partial.data, part);
    partial.risk = std::max({ continues ? partial.risk : ip::exposure::none, doubt.inside,
                              seam_if(!doubt.verified) });
    partial.next_segment = header.segment_number + 1;
    if (header.last_segment) {
        byte_reader reader(partial.data);
        auto first = read_header(reader);
        if (!first.extension)
            first.extension = header.extension;
        if (d_salvage.admits(first, partial.data, partial.risk))
            unwrap(first, reader.rest(), sink, partial.risk);
        if (partial.risk == ip::exposure::gap)
            d_compression.note_loss();
        partial.data.clear();
    }
}

bool receiver::make_room(partial& partial, std::size_t size)
{
    const auto had = partial.data.capacity();
    if (size <= had)
        return true;
    const auto most = [&] { return d_memory_limit - d_memory + had; };
    if (size > most()) {
        // Buffers that are kept for re-use give way.
        for (auto& other : d_partials) {
            if (other.data.empty() && &other != &partial) {
                d_memory -= other.data.capacity();
                other.data = bytes();
            }
        }
    }
    if (size > most())
        return false;
    partial.data.reserve(size);
    d_memory += size - had;
    return true;
}

void receiver::unwrap(const header& header,
                      bytes_view data,
                      packet_sink& sink,
                      ip::exposure risk)
{
    packet_view packet{ .data = data, .stream_id = header.sid };
    if (header.extension)
        packet.extensions = { &*header.extension, 1 };
    if (header.type == packet_type::ipv4) {
        if (!accepts_ipv4(data))
            return;
        packet.protocol_type = protocol::ipv4;
    } else if (header.type == packet_type::compressed) {
        packet.protocol_type = protocol::rohc;
        if (!d_compression.take(packet))
            return;
    } else if (header.type == packet_type::extension) {
        if (!takes_extended_type(header))
            return d_drops.count(unknown_extended_type);
        packet.protocol_type = byte_reader(header.type_header).u16();
    } else {
        if (take_lmt(header.type_header, data) ||
            (take_rdt(header.type_header, data) && d_compression.decompresses()))
            return;
        d_scratch.assign(header.type_header.begin(), header.type_header.end());
        append(d_scratch, data);
        packet.data = d_scratch;
        packet.protocol_type = signalling_protocol;
    }
    offer(packet, risk, sink);
}

bool receiver::takes_extended_type(const header& header) const
{
    return std::ranges::count(d_extended_types, byte_reader(header.type_header).u16()) >
           0;
}

void receiver::offer(const packet_view& packet, ip::exposure risk, packet_sink& sink)
{
    d_salvage.guard.pass(packet, risk,
                         [&](const packet_view& good) { deliver(good, sink); });
}

void receiver::flush(packet_sink& sink)
{
    d_salvage.guard.flush([&](const packet_view& good) { deliver(good, sink); });
}

bool receiver::accepts_ipv4(bytes_view data)
{
    const auto start = byte_reader(data).u32();
    if (data.size() < ip::ipv4_header_size || start >> 28 != 4) {
        d_violations.count(not_ipv4);
        return true;
    }
    if ((start & 0xFFFF) != data.size()) {
        d_drops.count(drop::ip_length);
        return false;
    }
    return true;
}

/// Returns false if it is another table, or an LMT that is not plain binary.
bool receiver::take_lmt(bytes_view signalling_header, bytes_view table)
{
    byte_reader reader(signalling_header);
    const auto type = reader.u24() >> 16;
    const auto version = reader.u8();
    if (type != lmt_type || reader.u8() >> 4 != 0)
        return false;
    if (read_lmt(table, d_next_flows)) {
        ++d_tables;
        d_lmt_version = version;
        d_flows.swap(d_next_flows);
    } else {
        d_drops.count(bad_lmt);
    }
    return true;
}

bool receiver::take_rdt(bytes_view signalling_header, bytes_view table)
{
    if (signalling_header[0] != rdt_type || signalling_header.back() >> 4 != 0)
        return false;
    if (d_rdt.read(table)) {
        d_rdt_bytes.assign(table.begin(), table.end());
        if (d_rdt.adaptation_mode == 3)
            d_compression.set_max_cid(d_rdt.max_cid);
        for (const auto& context : d_rdt.contexts)
            d_compression.take(context);
    } else if (d_compression.decompresses()) {
        d_drops.count(bad_rdt);
    }
    return true;
}

void receiver::deliver(const packet_view& packet, packet_sink& sink)
{
    ++d_packets;
    d_payload_bytes += packet.data.size();
    sink.deliver(packet);
}

void receiver::abandon_all(const reason& why)
{
    for (auto& partial : d_partials) {
        d_drops.count(why, partial.data.empty() ? 0 : 1);
        partial.data.clear();
    }
}

void receiver::note_gap(std::optional<std::size_t> most_bytes)
{
    d_gap_bytes = most_bytes;
    d_compression.note_loss(most_bytes);
    d_salvage.guard.note_loss();
    if (d_memory > 0)
        for (auto& partial : d_partials)
            partial.risk = ip::exposure::gap;
}

void receiver::note_loss(std::optional<std::size_t> most_bytes)
{
    note_gap(most_bytes);
    if (d_memory > 0)
        abandon_all(missing_segment);
}

void receiver::finish(packet_sink& sink)
{
    flush(sink);
    abandon_all(drop::incomplete_at_end);
}

void receiver::set_frame(std::uint64_t frame)
{
    d_drops.set_frame(frame);
    d_violations.set_frame(frame);
}

void receiver::add_stats(report& stats) const
{
    stats["packets"] = d_packets;
    stats["payload_bytes"] = d_payload_bytes;
    stats["alp_packets"] = d_alp_packets;
    constexpr const char* names[] = { "ipv4",       nullptr, "rohc",      nullptr,
                                      "signalling", nullptr, "extension", "ts" };
    for (std::size_t type = 0; type < d_by_type.size(); ++type)
        if (names[type])
            stats["packet_types"][names[type]] = d_by_type[type];
    stats["segments"] = d_segments;
    stats["concatenations"] = d_concatenations;
    stats["restored_nulls"] = d_restored_nulls;
    stats["lmt_packets"] = d_tables;
    d_compression.add_stats(stats);
    d_salvage.guard.add_stats(stats);
}

report receiver::describe() const
{
    report found;
    for (std::size_t sid = 0; sid < no_sid; ++sid) {
        if (d_by_sid[sid] > 0) {
            report row;
            row["stream_id"] = sid;
            row["alp_packets"] = d_by_sid[sid];
            found["sub_streams"].push_back(row);
        }
    }
    if (d_lmt_version) {
        auto& lmt = found["lmt"];
        lmt["version"] = *d_lmt_version;
        auto& rows = lmt["flows"] = report::list{};
        for (const auto& flow : d_flows)
            rows.push_back(to_report(flow));
    }
    if (rdt last; last.read(d_rdt_bytes))
        found["rdt"] = last.describe();
    d_compression.describe(found);
    return found;
}

} // namespace gr::datacast::alp
