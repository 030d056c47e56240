// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/decompressor.h"

#include "core/text.h"
#include "ip/ethernet.h"
#include "ip/header.h"

#include <utility>

namespace gr::datacast::tlv {
namespace {

/// Puts the lengths and checksums back. Empty if a length would not fit its field.
bytes_view rebuild(const udp_parts& parts, bytes& buffer)
{
    const bool v6 = is_ipv6(parts.header);
    const auto udp_size = ip::udp_header_size + parts.payload.size();
    const auto length = v6 ? udp_size : ip::ipv4_header_size + udp_size;
    if (length > 0xFFFF)
        return {};
    buffer.resize(std::max(buffer.size(), ip::ipv6_header_size + udp_size));

    byte_reader reader(parts.header);
    byte_writer writer(buffer);
    if (v6) {
        writer.put(reader.take(4));
        writer.u16(length);
        writer.put(reader.take(34));
    } else {
        writer.put(reader.take(2));
        writer.u16(length);
        reader.skip(2);
        writer.u16(parts.identification);
        writer.put(reader.take(4));
        writer.u16(~ip::ones_sum(bytes_view(parts.header).first(16),
                                 length + parts.identification));
        writer.put(reader.take(8));
    }
    writer.put(reader.take(4));
    writer.u32(udp_size << 16);
    const auto checksum = writer.written().last(2);
    writer.put(parts.payload);
    // Summing the sources spares reading back what was just written.
    const auto others =
        ip::ones_sum(flow_of(parts.header), ip::udp_protocol + 2 * udp_size);
    const std::uint16_t sum = ~ip::ones_sum(parts.payload, others);
    byte_writer(checksum).u16(sum == 0 ? 0xFFFF : sum);
    return writer.written();
}

/// Reads a full header. False unless it is that of a whole UDP packet without options.
bool read_full_header(byte_reader& reader, bool v6, udp_parts& parts)
{
    const auto header = reader.take(v6 ? full_ipv6_size : full_ipv4_size);
    byte_writer(parts.header).put(header);
    byte_reader fields(header);
    if (v6)
        return fields.u32() >> 28 == 6 && fields.u8() == ip::udp_protocol;
    const bool plain = fields.u16() >> 8 == 0x45;
    parts.identification = fields.u16();
    parts.header[2] = parts.header[3] = 0;
    return plain && (fields.u32() & 0x3FFF00FF) == ip::udp_protocol;
}

} // namespace

decompressor::decompressor(const decoder_config& config, counters& drops)
    : d_keep_context(config.keep_context), d_drops(drops), d_contexts(max_contexts)
{
    for (const auto& entry : config.context_id)
        for (const auto id : split(entry, ","))
            d_chosen.set(parse_integer_option("context_id", id, 0, max_contexts - 1));
    d_chooses = d_chosen.any();
}

decompressor::result decompressor::decompress(bytes_view compressed, bytes& buffer)
{
    byte_reader reader(compressed);
    const auto cid_and_sn = reader.u16();
    result found{ .context_id = static_cast<std::uint16_t>(cid_and_sn >> 4),
                  .contexts = d_seen };
    const auto refuse = [&](const reason& why) {
        d_drops.count(why);
        return found;
    };
    const auto type = static_cast<header_type>(reader.u8());
    const bool full = type == header_type::full_ipv4 || type == header_type::full_ipv6;
    const bool v6 =
        type == header_type::full_ipv6 || type == header_type::compressed_ipv6;
    udp_parts parts;
    if (type == header_type::compressed_ipv4)
        parts.identification = reader.u16();
    const bool good = full ? read_full_header(reader, v6, parts)
                           : v6 || type == header_type::compressed_ipv4;
    // The context is left as it is, so the next packet shows this one as a gap.
    if (!good || !reader.ok())
        return refuse(bad_compressed_header);

    auto& context = d_contexts[found.context_id];
    const std::uint8_t sn = cid_and_sn % sn_cycle;
    // The same number over other bytes means that 15 packets were lost.
    const std::uint16_t mark = compressed.size() * 0x9E37 ^ parts.identification ^
                               byte_reader(compressed.last(2)).u16();
    if (std::exchange(context.mark, mark) == mark &&
        context.next_sn == (sn + 1) % sn_cycle)
        return refuse(drop::repeated_frame);
    found.contexts = d_seen += !context.next_sn;
    found.after_gap = !follow_sequence(context, sn);
    ++(full ? d_full : d_compressed);
    if (full) {
        if (context.header[0] == 0 || !same_flow(context.header, parts.header)) {
            d_reused += context.header[0] != 0;
            d_cids_change_hands |= context.header[0] != 0;
            context.packets = 0;
        }
        context.header = parts.header;
        context.usable = true;
    }
    context.usable &= is_ipv6(context.header) == v6;
    if (d_chooses && !d_chosen[found.context_id])
        return refuse(context_filtered);
    if (!context.usable) {
        context.packets += context.header[0] == 0;
        if (!d_chooses || reader.empty())
            return refuse(no_context);
        found.packet = { reader.rest(), ip::opaque_type };
        return found;
    }

    parts.header = context.header;
    parts.payload = reader.rest();
    const auto packet = rebuild(parts, buffer);
    if (packet.empty())
        return refuse(bad_compressed_header);
    ++context.packets;
    found.packet = { packet, v6 ? protocol::ipv6 : protocol::ipv4 };
    return found;
}

void decompressor::pass_over(bytes_view start, bytes& buffer)
{
    const auto type = static_cast<header_type>(byte_reader(start).u24() & 0xFF);
    const std::size_t size = type == header_type::full_ipv6         ? full_ipv6_size
                             : type == header_type::full_ipv4       ? full_ipv4_size
                             : type == header_type::compressed_ipv4 ? 2
                                                                    : 0;
    if (start.size() >= context_header_size + size)
        decompress(start, buffer);
}

/// Returns false at a gap.
bool decompressor::follow_sequence(context& context, std::uint8_t sn)
{
    const bool follows = !context.next_sn || context.next_sn == sn;
    if (!follows) {
        d_drops.count(sequence_gap);
        d_missing += (sn + sn_cycle - *context.next_sn) % sn_cycle;
        // What was lost may have been a full header that changed the context.
        context.usable &= d_keep_context;
    }
    context.next_sn = (sn + 1) % sn_cycle;
    return follows;
}

void decompressor::note_loss()
{
    // One outage in 16 leaves no gap. That is a danger only where CIDs change hands.
    if (d_cids_change_hands && !d_keep_context)
        for (auto& context : d_contexts)
            context.usable = false;
}

void decompressor::add_stats(report& stats) const
{
    stats["full_headers"] = d_full;
    stats["compressed_headers"] = d_compressed;
    stats["reused_contexts"] = d_reused;
    stats["missing_packets"] = d_missing;
}

report decompressor::describe() const
{
    report rows = report::list{};
    for (std::size_t cid = 0; cid < d_contexts.size(); ++cid) {
        const auto& context = d_contexts[cid];
        if (context.header[0] == 0) {
            if (context.packets > 0)
                rows.push_back(report::fields{
                    { "cid", cid }, { "packets_without_header", context.packets } });
            continue;
        }
        byte_reader flow(flow_of(context.header));
        const auto address_size = is_ipv6(context.header) ? 16 : 4;
        report row;
        row["cid"] = cid;
        row["source"] = ip::address(flow.take(address_size)).to_string();
        row["destination"] = ip::address(flow.take(address_size)).to_string();
        row["source_port"] = flow.u16();
        row["destination_port"] = flow.u16();
        row["packets"] = context.packets;
        rows.push_back(std::move(row));
    }
    return rows;
}

} // namespace gr::datacast::tlv
