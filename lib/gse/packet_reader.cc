// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/packet_reader.h"

#include "core/crc.h"
#include "demux/demultiplexer.h"

namespace gr::datacast::gse {

packet_reader::packet_reader(const decoder_config& config,
                             counters& drops,
                             counters& violations)
    : accepted(config.label),
      extensions(config.extensions, drops, violations),
      context(config.lite ? lite_profile : full_profile,
              config.memory_limit,
              config.tolerate_total_length,
              drops,
              violations),
      compression(config.decompress, drops),
      tables(config, compression, violations),
      guard(config.drop_suspects, drops),
      d_drops(drops),
      d_violations(violations),
      d_first_plain_type(tables.chooses() ? 0x10000 : protocol::first_ethertype),
      d_frag_id_mask(config.split_frag_id ? split_mask : 0xFF)
{
}

bytes_view packet_reader::take_all(packet_stream& stream, bytes_view field)
{
    while (!field.empty() && !bbframe::is_gse_padding(field[0]) &&
           bbframe::gse_packet_size(field) <= field.size())
        field = take_run(stream, field, bbframe::gse_packet_size(field));
    return field;
}

[[gnu::flatten]] bytes_view
packet_reader::take_run(packet_stream& stream, bytes_view field, std::size_t size)
{
    constexpr std::size_t longest = word_size + sizeof(std::uint64_t);
    const auto first = field;
    take(stream, field.first(size));
    field = field.subspan(size);

    const auto kind = first[0] >> 4;
    const auto header_size =
        word_size + protocol_type_size + label_size(static_cast<label_type>(kind & 3));
    if (!is_complete_packet(first) || size < header_size || field.size() < longest)
        return field;
    const auto type_and_label = [&](bytes_view packet) {
        return byte_reader(packet.subspan(word_size, 8)).u64() >>
               8 * (longest - header_size);
    };
    const auto known = type_and_label(first);
    const auto is_alike = [&](bytes_view packet) {
        return packet[0] >> 4 == kind && type_and_label(packet) == known;
    };
    packet_view packet{ {}, stream.last_type, stream.last_label, stream.id };
    if (!is_alike(field) || !is_plain(packet.protocol_type) || !stream.last_accepted ||
        stream.promises_lite || packet.label.is_forbidden() || !guard.is_idle() ||
        (static_cast<label_type>(kind & 3) == label_type::reuse && packet.label.empty()))
        return field;
    for (auto& target = *sink;;) {
        size = bbframe::gse_packet_size(field.first(word_size));
        if (size < header_size || size + longest > field.size() ||
            !is_alike(field.subspan(size)))
            return field;
        packet.data = field.subspan(header_size, size - header_size);
        extensions.deliver(packet, target);
        field = field.subspan(size);
    }
}

void packet_reader::take_joined(packet_stream& stream,
                                const bbframe::deslicer::parts& parts,
                                ip::exposure risk)
{
    if (!parts.spans_gap)
        return take(stream, parts.joined, risk);
    // A checksum vouches for a packet only if it came before the gap, as it has behind
    // the headers of GSE and IPv6 and the first 18 bytes of TCP. A fragment has a CRC.
    constexpr std::size_t past_checksum = 10 + 40 + 18;
    if (is_complete_packet(parts.joined) && parts.head_size < past_checksum)
        return d_drops.count(drop::spans_gap);
    take(stream, parts.joined, ip::exposure::gap);
    // Its header lay before the gap, so it says nothing of the packets behind.
    compression.note_loss();
}

/// For what is behind extension headers, is compressed, or has to be chosen.
[[gnu::noinline]] void packet_reader::unwrap(const packet_view& outer, ip::exposure risk)
{
    if (std::exchange(context.has_found_loss, false))
        compression.note_loss();
    packet_callback each([&](packet_view packet) {
        if (packet.protocol_type == protocol::llc) {
            if (risk == ip::exposure::gap)
                return d_drops.count(drop::spans_gap);
            tables.take(packet.data);
            if (compression.decompresses() || tables.chooses())
                return;
        } else if (tables.chooses() && !tables.is_chosen(packet.stream_id)) {
            return d_drops.count(tables.has_chosen() ? drop::stream_filtered
                                                     : drop::not_resolved);
        } else if (packet.protocol_type == protocol::rohc) {
            if (!compression.take(packet))
                return;
        }
        guard.pass(packet, risk, receiver{ *this });
    });
    extensions.unpack(outer, each);
}

[[gnu::noinline]] void
packet_reader::take_start(packet_stream& stream, byte_reader reader, label_type type)
{
    const auto frag_id = frag_id_of(reader.u8());
    const auto covered = reader.rest();
    if (fragmented == 0 && (frag_id & split_mask) == frag_id)
        d_split_crcs[frag_id >> 2] = crc32(covered);
    const auto total_length = reader.u16();
    reader.skip(protocol_type_size);
    if (stream.promises_lite &&
        total_length > protocol_type_size + label_size(type) + lite_profile.max_pdu_size)
        d_violations.count(violation::lite_packet_size);
    if (take_label(stream, reader, type))
        stream.pdus.start(frag_id, covered, stream.last_label, label_size(type));
    else if (reader.ok())
        stream.pdus.skip(frag_id);
}

[[gnu::noinline]] void packet_reader::take_later_fragment(packet_stream& stream,
                                                          byte_reader reader,
                                                          label_type type,
                                                          bool last)
{
    const auto frag_id = frag_id_of(reader.u8());
    if (!reader.ok() || (last && reader.remaining() < crc32_size))
        return d_drops.count(drop::gse_length);
    if (type != label_type::reuse)
        d_violations.count(violation::fragment_label_type);
    // Until a PDU has come whole, its CRC is also tried with split Frag IDs.
    if (fragmented == 0 && !stream.pdus.is_open(frag_id) &&
        stream.pdus.is_open(frag_id & split_mask)) {
        auto& crc = d_split_crcs[frag_id >> 2];
        if ((crc = crc32(reader.rest(), crc)) == 0 && last)
            return stream.pdus.abandon(frag_id & split_mask, drop::split_frag_id);
    }
    if (!last)
        return stream.pdus.add(frag_id, reader.rest());
    if (auto pdu = stream.pdus.end(frag_id, reader.rest())) {
        ++fragmented;
        pdu->stream_id = stream.id;
        offer(*pdu, ip::exposure::none);
    }
}

} // namespace gr::datacast::gse
