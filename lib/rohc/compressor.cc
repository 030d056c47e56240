// SPDX-License-Identifier: GPL-3.0-or-later
#include "rohc/compressor.h"

#include "core/queue.h"
#include "core/text.h"
#include "rohc/transport_checksum.h"

namespace gr::datacast::rohc {
namespace {

/// An IR's own bytes, and the indexes of its lists.
constexpr std::size_t most_growth = 128;
/// A flow gives way to a new one after resting for this many refresh periods, and leaves
/// the table after the second number.
constexpr unsigned rest_to_give_way = 2, rest_to_expire = 30;
/// The dynamic chain goes out once in so many packets, which bounds the cost of a fade.
constexpr unsigned dynamic_period = 32;
/// A change could hide in a loss of 16, 32 ... packets, and no checksum covers it. So
/// this many packets behind it have a long sequence number.
constexpr unsigned long_sn_after_change = 512;

bool has_right_checksum(const dissection& shape, bytes_view packet)
{
    const auto& inner = shape.inner();
    const auto addresses =
        inner.is_v4 ? packet.subspan(inner.at + 12, 8) : packet.subspan(inner.at + 8, 32);
    return transport_sum(inner.protocol, ip::ones_sum(addresses),
                         packet.subspan(inner.end)) == right_sum;
}

} // namespace

compressor::key::key(const packet_view& packet, const dissection& shape) : data{}
{
    byte_writer out(data);
    out.u64(packet.label.value() << 8 | packet.label.size());
    out.u64((packet.stream_id ? *packet.stream_id + 1 : 0) << 16 |
            packet.priority.value_or(0) << 8 | static_cast<unsigned>(shape.profile));
    shape.write_static_chain(packet.data, out);
    size = out.size();
}

std::uint64_t compressor::key::word(std::size_t index) const
{
    std::uint64_t value = 0;
    std::memcpy(&value, data.data() + 8 * index, sizeof value);
    return value;
}

std::uint64_t compressor::key::hash() const
{
    std::uint64_t sum = 0;
    for (std::size_t index = 0; 8 * index < size; ++index)
        sum = std::rotl(sum, 13) + word(index);
    return (sum ^ sum >> 29) * 0x9E3779B97F4A7C15;
}

bool compressor::key::operator==(const key& other) const
{
    auto difference = size ^ other.size;
    for (std::size_t index = 0; 8 * index < size; ++index)
        difference |= word(index) ^ other.word(index);
    return difference == 0;
}

compressor::compressor(const compressor_config& config, const channel& link)
    : d_config(checked(config)),
      d_link(link),
      d_interval(from_milliseconds(config.refresh_ms))
{
    for (const auto& entry : config.rtp_port)
        for (const auto port : split(entry, ","))
            d_rtp_ports.set(parse_integer_option("rtp_port", trim(port), 0, 0xFFFF));
}

compressor::context* compressor::find(const key& wanted)
{
    auto* found = d_buckets[wanted.hash() >> 56];
    while (found && !(found->key == wanted))
        found = found->next_in_bucket;
    return found;
}

/// Many payloads start like RTP. It takes two in a row with one SSRC and a rising number,
/// so the first gives no answer.
std::optional<bool>
compressor::is_rtp(const key& udp, const dissection& shape, bytes_view packet)
{
    byte_reader reader(packet.subspan(shape.transport_at() + ip::udp_header_size));
    const candidate seen{ .flow = udp.hash(),
                          .sn = static_cast<std::uint16_t>(reader.u32()) };
    const std::uint32_t ssrc = reader.u64();
    auto last =
        std::exchange(d_candidates[seen.flow >> 58], { seen.flow, ssrc, seen.sn });
    if (last.flow != seen.flow)
        return std::nullopt;
    return last.ssrc == ssrc && static_cast<std::uint16_t>(seen.sn - last.sn - 1) < 64;
}

compressor::context*
compressor::context_for(const packet_view& packet, dissection& shape, timestamp now)
{
    if (!shape.read(packet.data) || (d_link.udp_only && shape.profile != profile::udp))
        return nullptr;
    bool may_be_rtp = shape.profile == profile::udp && !d_link.udp_only &&
                      shape.may_be_rtp(packet.data);
    const bool by_port = !d_config.rtp_port.empty();
    if (may_be_rtp && by_port)
        may_be_rtp =
            d_rtp_ports[byte_reader(packet.data.subspan(shape.transport_at())).u32() &
                        0xFFFF];
    if (may_be_rtp) {
        shape.profile = profile::rtp;
        const key rtp(packet, shape);
        if (auto* found = find(rtp)) [[likely]]
            return found;
        if (by_port)
            return open(rtp, packet, shape, now);
        shape.profile = profile::udp;
    }
    const key wanted(packet, shape);
    if (auto* found = find(wanted))
        return found;
    if (may_be_rtp) {
        const auto verdict = is_rtp(wanted, shape, packet.data);
        if (!verdict)
            return nullptr;
        shape.profile = *verdict ? profile::rtp : profile::udp;
    }
    return open(key(packet, shape), packet, shape, now);
}

bool compressor::is_idle(const context& context, timestamp now, unsigned refreshes) const
{
    return d_timed
               ? now - context.last_used.time >= refreshes * d_interval
               : d_packets - context.last_used.packets >=
                     refreshes * std::max<std::uint64_t>(d_config.refresh_packets, 500);
}

void compressor::close(context& context)
{
    auto** link = &d_buckets[context.key.hash() >> 56];
    while (*link != &context)
        link = &(*link)->next_in_bucket;
    *link = context.next_in_bucket;
    context.is_open = false;
    d_table_bytes -= context.key.static_chain().size() + d_link.entry_bytes;
    --d_open;
    ++d_version;
}

compressor::context* compressor::open(const key& wanted,
                                      const packet_view& packet,
                                      const dissection& shape,
                                      timestamp now)
{
    // Each new context sends the whole table again, so many of them come in slowly.
    constexpr std::size_t at_once = 16;
    if (d_link.adaptation != adaptation::none && d_open >= at_once &&
        d_packets - d_last_table.packets < 2 * d_open)
        return nullptr;
    const auto size = wanted.static_chain().size() + d_link.entry_bytes;
    context* chosen = nullptr;
    for (std::size_t tries = 0; !chosen && tries < std::min(d_config.contexts, at_once);
         ++tries) {
        const auto id = d_next_id++ % d_config.contexts;
        if (id == d_contexts.size())
            d_contexts.emplace_back().id = id;
        auto& context = d_contexts[id];
        if (context.is_open && is_idle(context, now, rest_to_give_way))
            close(context);
        if (!context.is_open && size <= d_link.table_bytes - d_table_bytes)
            chosen = &context;
    }
    if (!chosen)
        return nullptr;
    chosen->key = wanted;
    chosen->profile = shape.profile;
    chosen->is_open = true;
    chosen->next_in_bucket = std::exchange(d_buckets[wanted.hash() >> 56], chosen);
    chosen->flow.start(wanted.hash() >> 24);
    if (shape.profile != profile::uncompressed) {
        const auto& outer = shape.ip[0];
        const auto destination =
            packet.data.subspan(outer.is_v4 ? 16 : 24, outer.is_v4 ? 4 : 16);
        chosen->destination.assign(destination.begin(), destination.end());
    }
    chosen->stream_id = packet.stream_id;
    chosen->static_left = window_size;
    chosen->packets = 0;
    chosen->checksum_holds = false;
    chosen->long_sn_left = 0;
    d_table_bytes += size;
    ++d_open;
    ++d_version;
    return chosen;
}

/// Whether so many quarters of a refresh period have passed.
bool compressor::is_older(const context& context,
                          const moment& since,
                          timestamp now,
                          unsigned quarters) const
{
    return 4 * (context.packets - since.packets) >= quarters * d_config.refresh_packets ||
           (d_timed &&
            (now < since.time || 4 * (now - since.time) >= quarters * d_interval));
}

/// A receiver needs a table and then a refresh, so the period counts from the table. One
/// that has just gone for another flow serves this one too. Returns whether to send one.
bool compressor::refresh(context& context,
                         timestamp now,
                         std::uintptr_t route,
                         bool must_signal)
{
    ++d_refreshes;
    const moment table{ d_last_table.time, context.packets_at_table };
    if (!must_signal && d_link.adaptation != adaptation::both_chains &&
        route == d_table_route && !is_older(context, table, now, 1)) {
        context.refreshed = table;
        return false;
    }
    context.refreshed = { now, context.packets };
    context.table = ++d_tables;
    context.packets_at_table = context.packets;
    d_last_table = { now, d_packets };
    d_table_route = route;
    for (auto& other : d_contexts)
        if (other.is_open && is_idle(other, now, rest_to_expire))
            close(other);
    return true;
}

/// A receiver takes the first wrong checksum of RTP for a sign of damage, unless a
/// dynamic chain comes with it. Returns whether the sequence number jumps as well, so
/// that only the static chain can show this to be the same flow.
bool compressor::follow_checksum(context& context,
                                 const dissection& shape,
                                 bytes_view packet)
{
    const bool is_rtp = shape.profile == profile::rtp;
    if (!is_rtp && (context.static_left | context.dynamic_left) == 0)
        return false;
    const bool held =
        std::exchange(context.checksum_holds, has_right_checksum(shape, packet));
    if (!is_rtp || !held || context.checksum_holds)
        return false;
    auto& left = context.flow.has_next_sn() ? context.dynamic_left : context.static_left;
    left = std::max(left, 1U);
    return !context.flow.has_next_sn();
}

void compressor::write_start(byte_writer& out,
                             const context& context,
                             std::uint8_t first) const
{
    const bool large = max_cid() > max_small_cid;
    if (!large && context.id > 0)
        out.u8(add_cid | context.id);
    out.u8(first);
    if (large)
        write_variable(out, context.id);
}

void compressor::write_refresh(byte_writer& out, context& context)
{
    const bool with_static =
        context.static_left > 0 && d_link.adaptation == adaptation::none;
    write_start(out, context, with_static ? ir : ir_dyn);
    out.u8(static_cast<unsigned>(context.profile));
    const auto crc_at = out.size();
    out.u8(0);
    if (with_static)
        out.put(context.key.static_chain());
    context.flow.write_dynamic_chain(out);
    out.written()[crc_at] = ir_crc(out.written());
}

compressor::result compressor::finish(byte_writer& out,
                                      const context& context,
                                      bytes_view packet,
                                      std::size_t header_size)
{
    out.put(packet.subspan(header_size));
    ++d_compressed;
    d_saved_bytes += std::ssize(packet) - static_cast<std::int64_t>(out.size());
    return { out.written(), context.id };
}

compressor::result
compressor::compress(const packet_view& packet, timestamp now, std::uintptr_t route)
{
    ++d_packets;
    const auto data = packet.data;
    if (d_out.size() < data.size() + most_growth) [[unlikely]]
        d_out.resize(data.size() + most_growth);
    dissection shape;
    auto* context = context_for(packet, shape, now);
    if (!context)
        return d_link.wraps_all ? wrap(data, now) : result{};

    context->last_used = { now, d_packets };
    if (context->table != d_tables) [[unlikely]] {
        context->table = d_tables;
        context->packets_at_table = context->packets;
    }
    const bool is_new = context->packets == 0,
               in_table = d_link.adaptation == adaptation::both_chains;
    const bool has_changed = !context->flow.follow(shape, data);
    if (has_changed)
        context->dynamic_left = window_size;
    if (context->packets % dynamic_period == 0)
        context->dynamic_left = std::max(context->dynamic_left, 1U);
    if (has_changed && !is_new && shape.profile != profile::rtp)
        context->long_sn_left = long_sn_after_change;
    const bool is_due = is_new || (has_changed && in_table) ||
                        is_older(*context, context->refreshed, now, 4);
    if (is_due)
        context->static_left = std::max(context->static_left, 1U);
    const bool looks_foreign = follow_checksum(*context, shape, data);
    const bool table_first = (is_due || looks_foreign) &&
                             refresh(*context, now, route, is_new || looks_foreign);
    ++context->packets;

    byte_writer out(d_out);
    std::array<std::uint8_t, 24> header;
    byte_writer compressed(header);
    const bool owes_chains = (context->static_left | context->dynamic_left) != 0;
    const bool long_sn = !context->checksum_holds || context->long_sn_left > 0;
    if ((in_table || !owes_chains) && context->flow.write_compressed(compressed, long_sn))
        [[likely]] {
        write_start(out, *context, header[0]);
        std::memcpy(d_out.data() + out.size(), header.data() + 1, header.size() - 1);
        out.take(compressed.size() - 1);
    } else {
        write_refresh(out, *context);
    }
    context->static_left -= context->static_left > 0;
    context->dynamic_left -= context->dynamic_left > 0;
    context->long_sn_left -= context->long_sn_left > 0;
    auto done = finish(out, *context, data, context->flow.header_size());
    done.table_first = table_first;
    return done;
}

/// 5.10
compressor::result compressor::wrap(bytes_view packet, timestamp now)
{
    if (packet.empty() || (packet[0] >> 4 != 4 && packet[0] >> 4 != 6))
        return {};
    key wanted{};
    wanted.data = {};
    wanted.size = key::prefix;
    auto* context = find(wanted);
    if (!context &&
        !(context = open(wanted, {}, { .profile = profile::uncompressed }, now)))
        return {};
    context->last_used = { now, d_packets };
    byte_writer out(d_out);
    if (is_older(*context, context->refreshed, now, 4) || context->packets == 0)
        context->refreshed = { now, context->packets };
    const auto age = context->packets++;
    if (age >= window_size && age != context->refreshed.packets) {
        write_start(out, *context, packet[0]);
        return finish(out, *context, packet, 1);
    }
    write_start(out, *context, ir_static);
    out.u8(0);
    out.u8(ir_crc(out.written()));
    return finish(out, *context, packet, 0);
}

void compressor::note_loss(std::uint64_t packets)
{
    if (packets < window_size)
        return;
    for (auto& context : d_contexts)
        context.refreshed.packets = context.packets - d_config.refresh_packets;
    d_table_route = -1;
}

std::span<const compressor::entry> compressor::contexts()
{
    d_entries.clear();
    for (auto& context : d_contexts) {
        if (!context.is_open)
            continue;
        signalled_context chains{ context.id, context.profile,
                                  context.key.static_chain() };
        if (d_link.adaptation == adaptation::both_chains) {
            context.dynamic_chain.resize(context.flow.header_size() + most_growth);
            byte_writer out(context.dynamic_chain);
            context.flow.write_dynamic_chain(out);
            chains.dynamic_chain = out.written();
        }
        d_entries.push_back({ chains, context.destination, context.stream_id });
    }
    return d_entries;
}

void compressor::add_stats(report& stats) const
{
    if (stats.find("payload_bytes"))
        stats["payload_bytes"].merge(d_saved_bytes);
    stats["rohc_packets"] = d_compressed;
    stats["rohc_saved_bytes"] = d_saved_bytes;
    stats["rohc_refreshes"] = d_refreshes;
    stats["contexts"] = d_open;
}

} // namespace gr::datacast::rohc
