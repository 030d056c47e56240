// SPDX-License-Identifier: GPL-3.0-or-later
#include "rohc/decompressor.h"

#include "core/repeats.h"
#include "ip/header.h"
#include "rohc/judgement.h"

#include <zlib.h>

namespace gr::datacast::rohc {
namespace {

constexpr std::size_t max_packet_size = 0xFFFF + ip::ipv6_header_size;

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
    d_contexts.next_packet();
    const auto type =
        (packet[0] & 0xF0) == add_cid && packet.size() > 1 ? packet[1] : packet[0];
    bytes_view result;
    if (type >= ir_dyn) [[unlikely]] {
        result = take_refresh(packet);
    } else if (auto framed = frame(packet, d_large_cids); !framed) {
        return fail(d_contexts.empty() ? drop::rohc_no_context : drop::rohc_malformed);
    } else if (auto* context = d_contexts.find(framed->cid);
               !context || context->state == state::waiting) {
        return fail(drop::rohc_no_context);
    } else {
        context->last_used = d_contexts.now();
        result = context->flow->profile == profile::uncompressed
                     ? take_uncompressed(*framed)
                     : take_compressed(*context, *framed);
        context->packets += !result.empty();
    }
    if (!result.empty())
        d_recent[d_contexts.now() % d_recent.size()] = fingerprint(packet);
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
    auto& context = *d_contexts.find(packet.cid);
    d_packet.resize(std::max(d_packet.size(), packet.all.size()));
    d_packet[0] = packet.first;
    std::ranges::copy(packet.rest.rest(), d_packet.begin() + 1);
    const auto result = bytes_view(d_packet).first(1 + packet.rest.remaining());
    if (context.losses != d_losses && !ip::parse_header(result))
        return fail(drop::rohc_context_lost);
    context.losses = d_losses;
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

    const auto judged = judge_compressed(context, d_losses, header, fields, result);
    if (judged.verdict == judgement::verdict::contradicted) [[unlikely]]
        return refuse(drop::rohc_checksum);
    if (judged.verdict == judgement::verdict::unproven) [[unlikely]] {
        if (is_repeat(packet.all))
            return fail(drop::repeated_frame);
        context.state = state::stopped;
        return fail(drop::rohc_context_lost);
    }

    if (header.changes_flow()) [[unlikely]]
        header.is_lasting() ? adopt_change(context, fields.sn)
                            : keep_both_readings(context, fields.sn);
    settle(context, fields, reader.remaining(), judged.checksum_holds);
    return result;
}

/// A packet is delivered, which ends all doubt.
void decompressor::settle(context& context,
                          const moving_fields& fields,
                          std::size_t payload_size,
                          bool checksum_holds)
{
    context.fields = fields;
    context.state = state::live;
    context.checksum_holds = checksum_holds;
    context.has_failed = false;
    context.losses = d_losses;
    context.tables_when_sure = context.tables;
    context.smallest_payload = std::min(context.smallest_payload, payload_size);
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
    d_contexts.account(context);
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
    d_contexts.account(context);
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

void decompressor::adopt_spare(context& context)
{
    context.flow.swap(d_spare);
    context.has_other_reading = false;
    context.lists.resize(context.flow->ip_count + 1);
    context.flow->teach(context.lists);
    d_contexts.account(context);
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
