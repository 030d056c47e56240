// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/packetizer.h"

#include "alp/reasons.h"
#include "core/record.h"
#include "core/text.h"
#include "ip/checksum.h"
#include "ip/header.h"
#include "ip/ingress.h"

namespace gr::datacast::alp {
namespace {

/// The most TS bytes that one ALP packet stands for, and one packet to look ahead to.
constexpr std::size_t ts_window =
    (max_deleted_nulls + max_ts_packets + 1) * ts_packet_size;

packet_type type_of(std::uint16_t protocol_type)
{
    switch (protocol_type) {
    case protocol::ipv4:
        return packet_type::ipv4;
    case protocol::rohc:
        return packet_type::compressed;
    case signalling_protocol:
        return packet_type::signalling;
    case protocol::ts:
        return packet_type::ts;
    default:
        return packet_type::extension;
    }
}

/// Some receivers look for the signalling or type extension header ahead of the options,
/// so such packets get only the options that they ask for themselves.
bool takes_default_options(const packet_view& packet)
{
    return packet.protocol_type == protocol::ipv4 ||
           packet.protocol_type == protocol::rohc;
}

bytes parse_extension(const std::string& text)
{
    if (trim(text).empty())
        return {};
    const auto parts = split(text, ":");
    auto data = parse_hex_option("header_extension", parts.size() == 2 ? parts[1] : "");
    if (data.empty() || data.size() > max_extension_size)
        throw config_error("header_extension", text,
                           "a type and 1 to 256 bytes, such as 0xF0:aabb");
    data.insert(data.begin(), parse_integer_option("header_extension", parts[0], 0, 255));
    return data;
}

} // namespace

packetizer::packetizer(const encoder_config& config, counters& drops)
    : d_config(config),
      d_drops(drops),
      d_queues(config.queue, drops),
      d_extended_types(parse_extended_types(config.extended_types)),
      d_extension(parse_extension(config.header_extension))
{
    for (const auto& [network, sid] : config.stream_id_for)
        d_sids.emplace_back(ip::parse_prefix_option("stream_id_for", network),
                            parse_integer_option("stream_id_for", sid, 0, 255));
    std::ranges::stable_sort(d_sids, std::greater{},
                             [](const auto& row) { return row.first.length; });
    if (config.compression.compress)
        d_rohc = std::make_unique<rdt_sender>(config);
    // 7.1.1: a receiver finds a flow's CID in the LMT.
    if (config.signalling || !config.flow.empty() || d_rohc)
        d_lmt.emplace(config);
}

const reason* packetizer::refusal(const packet_view& packet) const
{
    const auto type = type_of(packet.protocol_type);
    if (type == packet_type::extension &&
        std::ranges::count(d_extended_types, packet.protocol_type) == 0)
        return packet.protocol_type == protocol::ipv6 ? &ipv6_unsupported
                                                      : &drop::unsupported_type;
    for (const auto& extension : packet.extensions)
        if (packet.extensions.size() > 1 || type == packet_type::ts ||
            extension.type > 0xFF || extension.body.empty() ||
            extension.body.size() > max_extension_size)
            return &bad_extension;
    const auto type_header = type == packet_type::signalling ? signalling_header_size : 0;
    if (packet.data.size() <= type_header)
        return &drop::malformed_packet;
    if (type != packet_type::ts && packet.data.size() - type_header > max_payload)
        return &drop::oversize;
    return nullptr;
}

std::optional<std::uint8_t> packetizer::choose_sid(const packet_view& packet) const
{
    if (packet.stream_id || !takes_default_options(packet))
        return packet.stream_id;
    if (const auto header = d_sids.empty() ? std::nullopt : ip::header_of(packet))
        for (const auto& [network, sid] : d_sids)
            if (network.contains(ip::address(header->destination)))
                return sid;
    return d_config.stream_id;
}

bool packetizer::push(packet_view packet, timestamp now)
{
    if (!d_queues.pool().has_room()) {
        d_drops.count(drop::queue_full);
        return false;
    }
    if (!ip::identify(packet, d_config.input.input, d_drops) ||
        (packet.protocol_type == protocol::ipv4 && !ip::trim_to_length(packet, d_drops)))
        return false;
    if (const auto* why = refusal(packet)) {
        d_drops.count(*why);
        return false;
    }
    packet.stream_id = choose_sid(packet);
    if (d_lmt && packet.protocol_type == protocol::ipv4) {
        const auto plain = packet;
        d_lmt->note(plain, d_rohc ? compress(packet, now) : std::nullopt);
    }

    auto queued = unit::of(packet);
    d_scratch.clear();
    if (!packet.extensions.empty()) {
        d_scratch.push_back(packet.extensions.front().type);
        append(d_scratch, packet.extensions.front().body);
    } else if (takes_default_options(packet)) {
        append(d_scratch, d_extension);
    }
    if (!d_scratch.empty()) {
        queued.header_size = d_scratch.size();
        append(d_scratch, packet.data);
        queued.data = d_scratch;
    }
    d_queues.push_accepted(queued, now);
    return true;
}

std::optional<std::uint8_t> packetizer::compress(packet_view& packet, timestamp now)
{
    d_rohc->compressor.note_loss(d_queues.pool().take_lost());
    const auto priority = packet.priority.value_or(0);
    // An IR may be a little longer than the headers that it stands for.
    if (packet.data.size() > max_payload - 16 || packet.data[9] != ip::udp_protocol)
        return std::nullopt;
    const auto result = d_rohc->compressor.compress(packet, now, priority);
    if (result.table_first)
        d_queues.push_accepted({ .data = d_rohc->table(),
                                 .protocol_type = signalling_protocol,
                                 .priority = priority,
                                 .packets = 0 },
                               now);
    if (result.data.empty())
        return std::nullopt;
    packet.data = result.data;
    packet.protocol_type = protocol::rohc;
    return result.context_id;
}

bool packetizer::may_skip_queue(const packet_view& packet)
{
    return packet.protocol_type == protocol::ipv4 && packet.extensions.empty() &&
           d_extension.empty() && !d_lmt && !d_config.concatenate &&
           d_config.segment_bytes == 0 && d_ts_sent == d_ts.size() && !d_queues.next();
}

bool packetizer::write_through(packet_view packet, bytes& out)
{
    if (!ip::trim_to_length(packet, d_drops))
        return false;
    if (const auto sid = choose_sid(packet);
        sid || packet.data.size() > max_short_payload)
        write_header({ .payload_size = packet.data.size(), .sid = sid }, out);
    else
        append_number(out, packet.data.size(), base_header_size);
    append(out, packet.data);
    ++d_packets;
    ++d_alp_packets;
    d_payload_bytes += packet.data.size();
    return true;
}

bool packetizer::next(bool patient, timestamp now, bytes& out)
{
    const auto start = out.size();
    auto* queue = d_queues.next();
    const bool ts = d_ts_sent < d_ts.size() ||
                    (queue && queue->front()->protocol_type == protocol::ts);
    const auto waiting = d_queues.pool().bytes() + d_ts.size() - d_ts_sent;
    const auto company = ts                     ? ts_window
                         : d_config.concatenate ? max_concatenated_payload
                                                : 0;

    if (d_cut) {
        write_segment(out);
    } else if (patient && waiting <= company) {
        return false;
    } else if (d_lmt && (waiting > 0 || d_queues.pool().live()) &&
               d_lmt->schedule().due(now)) {
        d_lmt->write(now, out);
        ++d_tables;
        ++d_alp_packets;
        return true;
    } else if (ts) {
        write_ts(now, out);
    } else if (queue) {
        write_packet(*queue, now, out);
    } else {
        return false;
    }
    if (d_lmt)
        d_lmt->schedule().count(out.size() - start);
    ++d_alp_packets;
    return true;
}

packet_queue::handle packetizer::pop(packet_queue& queue, timestamp now)
{
    const auto& front = *queue.front();
    d_packets += front.protocol_type == protocol::ts ? front.data.size() / ts_packet_size
                                                     : front.packets;
    d_payload_bytes += front.payload_bytes;
    return queue.pop(now);
}

void packetizer::write_packet(packet_queue& queue, timestamp now, bytes& out)
{
    const auto& front = *queue.front();
    header header{ .type = type_of(front.protocol_type), .sid = front.stream_id };
    byte_reader reader(front.data);
    if (front.header_size > 0)
        header.extension =
            extension_header{ reader.u8(), reader.take(front.header_size - 1) };
    if (header.type == packet_type::signalling) {
        header.type_header = reader.take(signalling_header_size);
    } else if (header.type == packet_type::extension) {
        byte_writer(d_extended_type).u16(front.protocol_type);
        header.type_header = d_extended_type;
    }
    if (d_config.concatenate && header.type != packet_type::signalling &&
        write_concatenation(header, queue, now, out))
        return;

    auto packet = pop(queue, now);
    header.payload_size = reader.remaining();
    // Segments grow if 32 would not do. The largest packets fit only the single form.
    d_segment_size = std::max(d_config.segment_bytes,
                              (header.payload_size + max_segments - 1) / max_segments);
    if (d_config.segment_bytes == 0 || header.payload_size <= d_segment_size ||
        d_segment_size > max_short_payload) {
        write_header(header, out);
        append(out, reader.rest());
        return;
    }
    d_cut = std::move(packet);
    d_uncut = reader.rest();
    d_header = header;
    d_header.form = payload_form::segment;
    write_segment(out);
}

bool packetizer::write_concatenation(header header,
                                     packet_queue& queue,
                                     timestamp now,
                                     bytes& out)
{
    const auto limit =
        d_config.segment_bytes > 0 ? d_config.segment_bytes : max_concatenated_payload;
    const auto* first = queue.front();
    header.form = payload_form::concatenation;
    header.count = 0;
    for (const auto* unit = first; unit && header.count < max_components;
         unit = unit->next) {
        const auto size = unit->data.size();
        // This form has no room for a header extension.
        if (unit->protocol_type != first->protocol_type || unit->header_size > 0 ||
            unit->stream_id != first->stream_id || header.payload_size + size > limit)
            break;
        header.payload_size += size;
        // The last size is not listed, so it alone may be larger.
        if (++header.count == max_components || size > max_component_size)
            break;
        header.component_sizes[header.count - 1] = size;
    }
    if (header.count < 2)
        return false;
    write_header(header, out);
    for (int i = 0; i < header.count; ++i)
        append(out, pop(queue, now)->data);
    return true;
}

void packetizer::write_segment(bytes& out)
{
    d_header.payload_size = std::min(d_segment_size, d_uncut.size());
    d_header.last_segment = d_header.payload_size == d_uncut.size();
    write_header(d_header, out);
    append(out, d_uncut.first(d_header.payload_size));
    d_uncut = d_uncut.subspan(d_header.payload_size);
    ++d_header.segment_number;
    d_header.extension.reset();
    if (d_header.last_segment)
        d_cut.reset();
}

void packetizer::write_ts(timestamp now, bytes& out)
{
    // Moving what is left only when it is the smaller part keeps the cost linear.
    if (2 * d_ts_sent >= d_ts.size()) {
        d_ts.erase(d_ts.begin(), d_ts.begin() + static_cast<std::ptrdiff_t>(d_ts_sent));
        d_ts_sent = 0;
    }
    const auto window = d_config.delete_nulls
                            ? ts_window
                            : (d_config.ts_concat_packets + 1) * ts_packet_size;
    while (d_ts.size() - d_ts_sent < window) {
        auto* queue = d_queues.next();
        if (!queue || queue->front()->protocol_type != protocol::ts)
            break;
        append(d_ts, pop(*queue, now)->data);
    }
    d_ts_sent += pack_ts(
        bytes_view(d_ts).subspan(d_ts_sent),
        { d_config.ts_concat_packets, d_config.delete_nulls, d_config.delete_headers },
        out);
}

void packetizer::set_live(bool live)
{
    d_queues.pool().set_live(live);
    if (d_lmt)
        d_lmt->schedule().set_timed(live);
    if (d_rohc)
        d_rohc->compressor.set_timed(live);
}

std::optional<timestamp> packetizer::next_deadline() const
{
    return d_lmt ? d_lmt->schedule().deadline() : std::nullopt;
}

void packetizer::add_stats(report& stats) const
{
    stats["packets"] = d_packets;
    stats["payload_bytes"] = d_payload_bytes;
    stats["alp_packets"] = d_alp_packets;
    if (d_lmt) {
        stats["lmt_packets"] = d_tables;
        d_lmt->add_stats(stats);
    }
    if (d_rohc)
        d_rohc->compressor.add_stats(stats);
    d_queues.pool().add_stats(stats);
}

} // namespace gr::datacast::alp
