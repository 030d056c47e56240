// SPDX-License-Identifier: GPL-3.0-or-later
// How a decompressor learns contexts: from IR and IR-DYN packets, and from the tables of
// its link.
#include "rohc/decompressor.h"

#include "rohc/judgement.h"

namespace gr::datacast::rohc {
namespace {

/// The CRC byte counts as zero (5.9.1).
bool passes_ir_crc(bytes_view header, std::size_t crc_at)
{
    const std::uint8_t zero[1] = {};
    return header[crc_at] ==
           ir_crc(header.subspan(crc_at + 1), ir_crc(zero, ir_crc(header.first(crc_at))));
}

} // namespace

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
                d_contexts.make_all_wait();
            return accept_refresh(*framed, fields, static_chain);
        }
        // Its packets must not be read with the context that had this CID before.
        if (why == &drop::rohc_unsupported && !failure && framed->first != ir_dyn)
            if (auto* old = d_contexts.find(framed->cid))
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
    const auto* known = d_contexts.find(packet.cid);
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
    auto& context = d_contexts.open(packet.cid, d_losses);
    const auto payload = packet.rest.rest();
    const bool is_new = packet.first != ir_dyn &&
                        (d_spare->profile != context.flow->profile ||
                         !std::ranges::equal(static_chain, context.static_chain));
    if (is_new) {
        context.static_chain.assign(static_chain.begin(), static_chain.end());
        context.lists.clear();
        context.state = state::waiting;
        context.checksum_holds = context.is_given_once = context.has_failed = false;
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
    const std::int16_t step = fields.sn - context.fields.sn;
    const bool was_used = context.state == state::live || context.state == state::stopped;
    if (was_used && d_spare->counts_packets() && step <= 0 && is_repeat(packet.all))
        return fail(drop::repeated_frame);
    const auto judged =
        packet.first == ir_dyn
            ? judge_dynamic_chain(context, d_losses, *d_spare, fields, result)
            : judgement{ .checksum_holds = has_right_checksum(*d_spare, result) };
    if (judged.verdict != judgement::verdict::deliver) {
        // Another flow's number would in time come near this one's, so that is given up.
        const bool is_unproven = judged.verdict == judgement::verdict::unproven;
        context.state = is_unproven || !was_used ? state::waiting : state::stopped;
        context.has_failed = true;
        return fail(is_unproven ? drop::rohc_context_lost : drop::rohc_checksum);
    }
    adopt_spare(context);
    settle(context, fields, payload.size(), judged.checksum_holds);
    ++context.packets;
    return result;
}

void decompressor::take(const signalled_context& given, bool repeats)
{
    if (given.id > max_large_cid || given.profile == profile::uncompressed ||
        given.profile > profile::ip)
        return d_drops.count(drop::rohc_unsupported);
    auto* context = d_contexts.find(given.id);
    if (!given.static_chain.empty() &&
        !(context && context->flow->profile == given.profile &&
          std::ranges::equal(given.static_chain, context->static_chain))) {
        byte_reader reader(given.static_chain);
        if (!d_spare->read_static_chain(reader, given.profile))
            return d_drops.count(drop::rohc_malformed);
        d_spare->forget_dynamic_part();
        context = &d_contexts.open(given.id, d_losses);
        context->static_chain.assign(given.static_chain.begin(),
                                     given.static_chain.end());
        context->signalled_dynamic_chain.clear();
        context->lists.clear();
        context->state = state::waiting;
        context->checksum_holds = context->has_failed = false;
        context->packets = context->tables = context->tables_when_sure = 0;
        adopt_spare(*context);
    }
    if (!context)
        return;
    ++context->tables;
    context->is_given_once = !repeats && context->tables == 1;
    context->losses_at_table = d_losses;
    context->last_used = d_contexts.now();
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
    context->checksum_holds = false;
}

} // namespace gr::datacast::rohc
