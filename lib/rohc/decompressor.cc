// SPDX-License-Identifier: GPL-3.0-or-later
#include "rohc/decompressor.h"

#include "core/repeats.h"
#include "ip/header.h"
#include "rohc/compressed_header.h"

#include <zlib.h>

namespace gr::datacast::rohc {
namespace {

constexpr std::size_t max_packet_size = 0xFFFF + ip::ipv6_header_size;
constexpr std::size_t memory_limit = 16 << 20;
/// A context expires when this many packets of others have come without one of its own.
constexpr std::uint64_t context_lifetime = 1 << 22;
constexpr auto most_steps = static_cast<std::int32_t>(window_size);

/// The compressor counts the packets of these profiles itself, so a gap is a loss. In the
/// others it may have been in the flow before.
bool counts_packets(const flow& flow)
{
    return flow.profile == profile::udp || flow.profile == profile::ip;
}

std::uint32_t fingerprint(bytes_view packet)
{
    std::uint64_t head = 0, tail = 0;
    if (packet.size() >= sizeof head) [[likely]] {
        std::memcpy(&head, packet.data(), sizeof head);
        std::memcpy(&tail, packet.last(sizeof tail).data(), sizeof tail);
    } else {
        std::memcpy(&head, packet.data(), packet.size());
    }
    constexpr std::uint64_t odd = 0x9E3779B97F4A7C15;
    return ((std::rotl(head * odd, 29) + tail + packet.size()) * odd) >> 32;
}

/// 5.2.2, 5.2.6. Nothing if a feedback element is cut short.
std::optional<bytes_view> behind_feedback(bytes_view packet)
{
    byte_reader reader(packet);
    while (!reader.empty() &&
           (reader.rest()[0] == add_cid || (reader.rest()[0] & 0xF8) == feedback))
        if (const auto first = reader.u8(); first != add_cid)
            reader.skip(first & 7 ? first & 7 : reader.u8());
    return reader.ok() ? std::optional(reader.rest()) : std::nullopt;
}

/// The CRC byte counts as zero (5.9.1).
bool passes_ir_crc(bytes_view header, std::size_t crc_at)
{
    const std::uint8_t zero[1] = {};
    return header[crc_at] ==
           ir_crc(header.subspan(crc_at + 1), ir_crc(zero, ir_crc(header.first(crc_at))));
}

} // namespace

decompressor::decompressor(counters& drops)
    : d_drops(drops), d_no_lists(max_ip_headers + 1)
{
}

bytes_view decompressor::fail(const reason& why)
{
    d_drops.count(why);
    return {};
}

std::optional<decompressor::framing> decompressor::frame(bytes_view packet,
                                                         bool large_cids)
{
    byte_reader reader(packet);
    std::uint16_t cid = 0;
    auto first = reader.u8();
    if (large_cids) {
        const auto field = read_variable(reader);
        if (field.count > 14)
            return std::nullopt;
        cid = field.value;
    } else if ((first & 0xF0) == add_cid) {
        cid = first & 0x0F;
        first = reader.u8();
    }
    if (!reader.ok() ||
        (first >= add_cid && first != ir_dyn && first != ir && first != ir_static))
        return std::nullopt;
    return framing{ packet, first, cid, reader };
}

bytes_view decompressor::decompress(bytes_view packet)
{
    if (packet.empty())
        return fail(drop::rohc_malformed);
    if (packet[0] == add_cid || packet[0] >= feedback) [[unlikely]] {
        const auto rest = behind_feedback(packet);
        if (!rest)
            return fail(drop::rohc_malformed);
        if (packet = *rest; packet.empty())
            return {};
        if (packet[0] >= segment)
            return take_segment(packet);
    }
    return take_packet(packet);
}

bytes_view decompressor::take_packet(bytes_view packet)
{
    if (++d_received % (context_lifetime / 4) == 0) [[unlikely]]
        make_room(nullptr);
    const auto type =
        (packet[0] & 0xF0) == add_cid && packet.size() > 1 ? packet[1] : packet[0];
    bytes_view result;
    if (type >= ir_dyn) [[unlikely]] {
        result = take_refresh(packet);
    } else if (auto framed = frame(packet, d_large_cids); !framed) {
        return fail(d_open == 0 ? drop::rohc_no_context : drop::rohc_malformed);
    } else if (auto* context = find(framed->cid);
               !context || context->state == state::waiting) {
        return fail(drop::rohc_no_context);
    } else {
        context->last_used = d_received;
        result = context->flow->profile == profile::uncompressed
                     ? take_uncompressed(*framed)
                     : take_compressed(*context, *framed);
        context->packets += !result.empty();
    }
    if (!result.empty())
        d_recent[d_received % d_recent.size()] = fingerprint(packet);
    return result;
}

bool decompressor::is_repeat(bytes_view packet) const
{
    return std::ranges::count(d_recent, fingerprint(packet)) > 0;
}

/// 5.2.5. The check sequence is that of HDLC, least significant byte first.
bytes_view decompressor::take_segment(bytes_view packet)
{
    constexpr std::uint32_t residue = 0x2144DF1C;
    const bool fits =
        d_segments.size() + packet.size() <= max_packet_size + max_header_size;
    if (fits)
        append(d_segments, packet.subspan(1));
    if (fits && packet[0] == segment)
        return {};
    const auto whole = bytes_view(d_segments);
    const bool good =
        fits && whole.size() > 4 && ::crc32(0, whole.data(), whole.size()) == residue;
    const auto rest =
        good ? behind_feedback(whole.first(whole.size() - 4)) : std::nullopt;
    const auto result = !rest           ? fail(drop::rohc_crc)
                        : rest->empty() ? *rest
                                        : take_packet(*rest);
    d_segments.clear();
    return result;
}

bytes_view decompressor::take_uncompressed(const framing& packet)
{
    // The first byte is all that shows this to be IP, and not a lost context's packet.
    if (packet.first >> 4 != 4 && packet.first >> 4 != 6)
        return fail(drop::rohc_malformed);
    auto& context = *find(packet.cid);
    d_packet.resize(std::max(d_packet.size(), packet.all.size()));
    d_packet[0] = packet.first;
    std::ranges::copy(packet.rest.rest(), d_packet.begin() + 1);
    const auto result = bytes_view(d_packet).first(1 + packet.rest.remaining());
    if (context.losses != d_losses && !ip::parse_header(result))
        return fail(drop::rohc_context_lost);
    context.losses = d_losses;
    return result;
}

bytes_view decompressor::take_refresh(bytes_view packet)
{
    const reason* failure = nullptr;
    for (const bool large : { d_large_cids, !d_large_cids }) {
        auto framed = frame(packet, large);
        moving_fields fields;
        bytes_view static_chain;
        const auto* why =
            framed ? read_refresh(*framed, fields, static_chain) : &drop::rohc_malformed;
        if (!why) {
            if (std::exchange(d_large_cids, large) != large)
                for (const auto& context : d_contexts)
                    if (context)
                        context->state = state::waiting;
            return accept_refresh(*framed, fields, static_chain);
        }
        // Its packets must not be read with the context that had this CID before.
        if (why == &drop::rohc_unsupported && !failure && framed->first != ir_dyn)
            if (auto* old = find(framed->cid))
                old->state = state::stopped;
        failure = failure && why != &drop::rohc_no_context ? failure : why;
    }
    return fail(*failure);
}

/// Reads an IR or IR-DYN into the spare flow. Returns null, or why it is refused.
const reason* decompressor::read_refresh(framing& packet,
                                         moving_fields& fields,
                                         bytes_view& static_chain)
{
    auto& reader = packet.rest;
    const auto kind = static_cast<profile>(reader.u8());
    const auto crc_at = packet.all.size() - reader.remaining();
    reader.skip(1);
    if (!reader.ok() || packet.first < ir_dyn)
        return &drop::rohc_malformed;
    if (kind > profile::ip)
        return &drop::rohc_unsupported;
    if (kind == profile::uncompressed) {
        d_spare->profile = kind;
        d_spare->ip_count = 0;
        return packet.first != ir_static ? &drop::rohc_malformed
               : packet.all[crc_at] != ir_crc(packet.all.first(crc_at)) ? &drop::rohc_crc
                                                                        : nullptr;
    }
    const auto* known = find(packet.cid);
    if (packet.first != ir_dyn) {
        const auto start = reader.rest();
        if (!d_spare->read_static_chain(reader, kind))
            return &drop::rohc_malformed;
        static_chain = start.first(start.size() - reader.remaining());
        if (known && (known->flow->profile != kind ||
                      !std::ranges::equal(static_chain, known->static_chain)))
            known = nullptr;
    } else if (!known) {
        return &drop::rohc_no_context;
    }
    if (known) {
        *d_spare = *known->flow;
        fields = known->fields;
        if (!d_spare->change_profile(kind))
            return &drop::rohc_no_context;
    } else {
        d_spare->forget_dynamic_part();
    }
    if (packet.first != ir_static &&
        !(d_spare->read_dynamic_chain(reader, known ? known->lists : d_no_lists,
                                      fields) &&
          d_spare->render(fields.sn)))
        return &drop::rohc_malformed;
    return passes_ir_crc(packet.all.first(packet.all.size() - reader.remaining()), crc_at)
               ? nullptr
               : &drop::rohc_crc;
}

bytes_view decompressor::accept_refresh(framing& packet,
                                        const moving_fields& fields,
                                        bytes_view static_chain)
{
    auto& context = open(packet.cid);
    const auto payload = packet.rest.rest();
    const bool is_new = packet.first != ir_dyn &&
                        (d_spare->profile != context.flow->profile ||
                         !std::ranges::equal(static_chain, context.static_chain));
    if (is_new) {
        context.static_chain.assign(static_chain.begin(), static_chain.end());
        context.lists.clear();
        context.state = state::waiting;
        context.packets = context.tables = 0;
    }
    if (packet.first == ir_static) {
        adopt_spare(context);
        if (context.flow->profile != profile::uncompressed)
            return {};
        context.state = state::live;
        context.packets += !payload.empty();
        return payload;
    }
    const auto result = build(*d_spare, fields, payload, true);
    if (result.empty())
        return fail(drop::rohc_malformed);
    const bool right = has_right_checksum(*d_spare, result);
    const std::int16_t step = fields.sn - context.fields.sn;
    const bool was_used = context.state == state::live || context.state == state::stopped;
    if (was_used && counts_packets(*d_spare) && step <= 0 && is_repeat(packet.all))
        return fail(drop::repeated_frame);
    // The CRC of an IR-DYN leaves out the static chain, and the CID may have gone to
    // another flow during a loss.
    const bool after_loss =
        context.state == state::stopped || context.losses != d_losses ||
        (was_used && counts_packets(*d_spare) && (step < 1 || step > most_steps));
    if (packet.first == ir_dyn && after_loss && !right) {
        const bool table_is_recent = context.tables > context.tables_when_sure &&
                                     context.losses_at_table == d_losses;
        const bool is_contradicted = context.trusts_checksum && d_spare->has_checksum;
        if (!table_is_recent && (is_contradicted || context.tables > 1)) {
            context.state = state::stopped;
            return fail(is_contradicted ? drop::rohc_checksum : drop::rohc_context_lost);
        }
    }
    adopt_spare(context);
    context.fields = fields;
    context.state = state::live;
    context.trusts_checksum = right;
    context.has_failed = false;
    context.losses = d_losses;
    context.tables_when_sure = context.tables;
    ++context.packets;
    return result;
}

bytes_view decompressor::take_compressed(context& context, const framing& packet)
{
    if (context.state == state::stopped) [[unlikely]]
        return fail(drop::rohc_context_lost);
    if (context.flow->mode == flow::mode::reliable && packet.first < 0xC0) [[unlikely]]
        return fail(drop::rohc_unsupported);
    const bool is_signalled = context.state == state::signalled;
    auto fields = context.fields;
    auto reader = packet.rest;
    const auto refuse = [&](const reason& why) { return reject(context, packet, why); };
    compressed_header header(*context.flow, *d_spare, context.lists);
    if (!header.read(packet.first, reader, fields, is_signalled))
        return refuse(drop::rohc_malformed);
    const auto& flow = header.result();
    const auto result = build(flow, fields, reader.rest(), false);
    if (result.empty())
        return refuse(drop::rohc_malformed);
    if (flow.crc().of(result.data(), header.crc_bits) != header.crc)
        return refuse(drop::rohc_crc);

    const bool in_doubt =
        context.losses != d_losses || context.has_failed || is_signalled;
    const bool has_gap = header.step < !is_signalled || header.step > most_steps;
    const bool is_rtp = flow.profile == profile::rtp;
    bool is_proven = false;
    if (flow.has_checksum &&
        (is_signalled ||
         (context.trusts_checksum && (is_rtp || in_doubt || header.step != 1)))) {
        // A wrong checksum alone may be the packet's own.
        is_proven = has_right_checksum(flow, result);
        if (!is_proven && context.trusts_checksum &&
            (in_doubt || header.step != 1 || context.has_other_reading ||
             is_later_packet(flow, fields, result)))
            return refuse(drop::rohc_checksum);
        context.trusts_checksum = is_proven;
    }
    // The low bits of the sequence number cannot show a loss of 16, 32 ... packets.
    const bool knows_sn = !in_doubt || !flow.depends_on_sn() || (is_rtp && is_proven) ||
                          header.sn.count >= 13 || (is_signalled && header.step <= 1);
    // Some compressors skip numbers, and then send the longer CRC.
    const bool gap_is_harmless =
        !flow.depends_on_sn() && (is_signalled || (header.crc_bits == 7 && !in_doubt));
    const bool lost_much =
        has_gap && (in_doubt || counts_packets(flow)) && !gap_is_harmless;
    if (!knows_sn || lost_much) [[unlikely]] {
        if (is_repeat(packet.all))
            return fail(drop::repeated_frame);
        context.state = state::stopped;
        return fail(drop::rohc_context_lost);
    }

    if (header.changes_flow()) [[unlikely]]
        header.is_lasting() ? adopt_change(context, fields.sn)
                            : keep_both_readings(context, fields.sn);
    context.fields = fields;
    context.state = state::live;
    context.has_failed = false;
    context.losses = d_losses;
    context.tables_when_sure = context.tables;
    return result;
}

/// A list without a generation is for its packet alone (5.8.2.1 d). A compressor may
/// still go on from it, so that is kept as the other reading.
void decompressor::adopt_change(context& context, std::uint32_t sn)
{
    adopt_spare(context);
    const auto& before = *d_spare;
    const auto restore = [&](item_list& list, const item_list& old) {
        if (list.is_numbered || !old.is_numbered)
            return;
        if (!context.other_reading)
            context.other_reading = std::make_unique<flow>();
        if (!std::exchange(context.has_other_reading, true))
            *context.other_reading = *context.flow;
        list = old;
    };
    for (std::size_t level = 0; level < before.ip_count; ++level)
        restore(context.flow->ip[level].extensions, before.ip[level].extensions);
    restore(context.flow->csrcs, before.csrcs);
    if (!context.has_other_reading)
        return;
    if (!context.flow->render(sn)) {
        context.flow.swap(context.other_reading);
        context.has_other_reading = false;
    }
    context.prefers_change = false;
    account(context);
}

/// What extension 3 changes in a UO-1-ID is for that packet alone (RFC 4815, 6.2), but
/// librohc goes on from it once it has sent it several times. So from the second time on
/// the change is tried first, and the CRC and the checksum decide.
void decompressor::keep_both_readings(context& context, std::uint32_t sn)
{
    d_spare->teach(context.lists);
    d_spare->pass_sequences_to(*context.flow, sn);
    if (!context.other_reading)
        context.other_reading = std::make_unique<flow>();
    if (!context.has_other_reading) {
        context.other_reading.swap(d_spare);
        context.prefers_change = false;
    } else {
        if (!std::exchange(context.prefers_change, true))
            context.other_reading.swap(context.flow);
        context.flow.swap(d_spare);
    }
    context.has_other_reading = true;
    account(context);
}

bytes_view
decompressor::reject(context& context, const framing& packet, const reason& why)
{
    if (is_repeat(packet.all))
        return fail(drop::repeated_frame);
    if (std::exchange(context.has_other_reading, false)) {
        context.flow.swap(context.other_reading);
        return take_compressed(context, packet);
    }
    // One failure may be the packet's fault. Two are the context's.
    if (std::exchange(context.has_failed, true) || context.state == state::signalled)
        context.state = state::stopped;
    return fail(why);
}

/// Empty if the packet cannot be. `whole_trailer` says that ESP's has not been shortened.
mutable_bytes decompressor::build(const flow& flow,
                                  const moving_fields& fields,
                                  bytes_view payload,
                                  bool whole_trailer)
{
    // The pad length, and 12 bytes of authentication data (5.8.4.3).
    constexpr std::size_t esp_end = 13;
    const auto esp_next = whole_trailer ? std::nullopt : flow.esp_next_header();
    if (esp_next && payload.size() < esp_end)
        return {};
    const std::size_t padding = esp_next ? payload.last(esp_end)[0] : 0;
    const auto size = flow.header_size() + payload.size() + (esp_next ? padding + 1 : 0);
    if (size > (flow.ip[0].is_v4 ? 0xFFFF : max_packet_size))
        return {};
    if (d_packet.size() < size + 64) [[unlikely]]
        d_packet.resize(size + 64);
    auto* out = d_packet.data();
    flow.write_header(fields, size, out);
    byte_writer rest(mutable_bytes(out, size).subspan(flow.header_size()));
    if (!esp_next) [[likely]] {
        rest.put(payload);
        return { out, size };
    }
    rest.put(payload.first(payload.size() - esp_end));
    for (std::size_t value = 1; value <= padding; ++value)
        rest.u8(value);
    rest.u16(padding << 8 | *esp_next);
    rest.put(payload.last(esp_end - 1));
    return { out, size };
}

bool decompressor::has_right_checksum(const flow& flow, bytes_view packet)
{
    if (!flow.has_checksum)
        return false;
    const auto udp = packet.subspan(flow.transport_at());
    return ip::ones_sum(udp, flow.address_sum() + next::udp + udp.size()) == 0xFFFF;
}

/// Whether the checksum would be right had 16, 32 ... more packets been lost unseen.
bool decompressor::is_later_packet(const flow& flow,
                                   const moving_fields& fields,
                                   bytes_view packet)
{
    const auto udp = packet.subspan(flow.transport_at());
    const std::uint32_t sum =
        ip::ones_sum(udp, flow.address_sum() + next::udp + udp.size());
    const auto sum_of = [](std::uint32_t sn, std::uint32_t ts) {
        return (sn & 0xFFFF) + (ts >> 16) + (ts & 0xFFFF);
    };
    const auto rest = sum + 3 * 0xFFFF - sum_of(fields.sn, fields.ts);
    for (std::uint32_t lost = 16; lost <= 1024; lost += 16)
        if ((rest + sum_of(fields.sn + lost, fields.ts + lost * flow.ts_stride)) %
                0xFFFF ==
            0)
            return true;
    return false;
}

void decompressor::take(const signalled_context& given)
{
    if (given.id > max_large_cid || given.profile == profile::uncompressed ||
        given.profile > profile::ip)
        return d_drops.count(drop::rohc_unsupported);
    auto* context = find(given.id);
    if (!given.static_chain.empty() &&
        !(context && context->flow->profile == given.profile &&
          std::ranges::equal(given.static_chain, context->static_chain))) {
        byte_reader reader(given.static_chain);
        if (!d_spare->read_static_chain(reader, given.profile))
            return d_drops.count(drop::rohc_malformed);
        d_spare->forget_dynamic_part();
        context = &open(given.id);
        context->static_chain.assign(given.static_chain.begin(),
                                     given.static_chain.end());
        context->signalled_dynamic_chain.clear();
        context->lists.clear();
        context->state = state::waiting;
        context->trusts_checksum = false;
        context->packets = context->tables = context->tables_when_sure = 0;
        adopt_spare(*context);
    }
    if (!context)
        return;
    ++context->tables;
    context->losses_at_table = d_losses;
    context->last_used = d_received;
    if (given.dynamic_chain.empty() ||
        std::ranges::equal(given.dynamic_chain, context->signalled_dynamic_chain))
        return;
    byte_reader reader(given.dynamic_chain);
    auto fields = context->fields;
    *d_spare = *context->flow;
    if (!d_spare->read_dynamic_chain(reader, context->lists, fields) ||
        !d_spare->render(fields.sn))
        return d_drops.count(drop::rohc_malformed);
    context->signalled_dynamic_chain.assign(given.dynamic_chain.begin(),
                                            given.dynamic_chain.end());
    adopt_spare(*context);
    context->fields = fields;
    context->state = state::signalled;
    context->trusts_checksum = false;
}

decompressor::context& decompressor::open(std::uint16_t cid)
{
    d_contexts.resize(std::max<std::size_t>(d_contexts.size(), cid + 1));
    if (!d_contexts[cid]) {
        d_contexts[cid] = std::make_unique<context>();
        d_contexts[cid]->losses = d_losses;
        ++d_open;
    }
    d_contexts[cid]->last_used = d_received;
    return *d_contexts[cid];
}

void decompressor::adopt_spare(context& context)
{
    context.flow.swap(d_spare);
    context.has_other_reading = false;
    context.lists.resize(context.flow->ip_count + 1);
    context.flow->teach(context.lists);
    account(context);
}

void decompressor::account(context& context)
{
    auto memory = sizeof context + context.flow->capacity_bytes() +
                  context.signalled_dynamic_chain.capacity();
    if (context.other_reading)
        memory += context.other_reading->capacity_bytes();
    for (const auto& list : context.lists)
        memory += list.capacity_bytes();
    d_memory += memory - std::exchange(context.memory, memory);
    if (d_open > max_contexts || d_memory > memory_limit)
        make_room(&context);
}

/// Ends the contexts that have expired, and then those unused for longest.
void decompressor::make_room(const context* kept)
{
    for (;;) {
        std::unique_ptr<context>* oldest = nullptr;
        for (auto& context : d_contexts)
            if (context && context.get() != kept &&
                (!oldest || context->last_used < (*oldest)->last_used))
                oldest = &context;
        if (!oldest || (d_open <= max_contexts && d_memory <= memory_limit &&
                        d_received - (*oldest)->last_used < context_lifetime))
            return;
        d_memory -= (*oldest)->memory;
        --d_open;
        oldest->reset();
    }
}

report decompressor::describe() const
{
    report::list all;
    for (std::size_t cid = 0; cid < d_contexts.size(); ++cid) {
        if (const auto* context = d_contexts[cid].get()) {
            auto& entry = all.emplace_back(report::fields{ { "context_id", cid } });
            entry.merge(context->flow->describe());
            entry["packets"] = context->packets;
        }
    }
    return all;
}

bool starts_context(bytes_view data)
{
    const auto start = byte_reader(data).u16();
    if (start >> 8 != ir && (start & 0xF0FF) != (add_cid << 8 | ir))
        return false;
    counters drops;
    return !decompressor(drops).decompress(data).empty();
}

} // namespace gr::datacast::rohc
