// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/reassembler.h"

#include "core/crc.h"

namespace gr::datacast::gse {
namespace {

/// Some senders' Total_Length leaves out the protocol type, and some the label too.
/// GSE-Lite has no room for more than the first.
std::size_t slack_in(const profile& limits)
{
    return limits.max_open_pdus < frag_id_count ? 2 : 10;
}

} // namespace

reassembly_context::reassembly_context(const profile& limits,
                                       std::size_t memory_limit,
                                       bool tolerate_total_length,
                                       counters& drops,
                                       counters& violations)
    : limits(limits),
      tolerate_total_length(tolerate_total_length),
      drops(drops),
      violations(violations),
      d_limit(memory_limit)
{
}

std::optional<bytes> reassembly_context::take(std::size_t size)
{
    bytes buffer;
    // Spare buffers that are too small go, so the rest soon fit the traffic.
    while (!d_spare.empty() && buffer.capacity() < size) {
        d_memory -= buffer.capacity();
        buffer = std::move(d_spare.back());
        d_spare.pop_back();
        if (d_memory - buffer.capacity() + size <= d_limit)
            break;
    }
    if (buffer.capacity() < size) {
        d_memory -= buffer.capacity();
        if (d_memory + size > d_limit)
            return std::nullopt;
        buffer = bytes();
        buffer.reserve(size);
        d_memory += buffer.capacity();
    }
    buffer.clear();
    return buffer;
}

void reassembly_context::give_back(bytes&& buffer)
{
    d_spare.push_back(std::move(buffer));
}

void reassembler::close(slot& slot, const reason* why, state next)
{
    if (slot.state == state::filling) {
        d_context.give_back(std::move(slot.buffer));
        if (why)
            d_context.drops.count(*why);
    }
    slot.state = next;
}

reassembler::slot& reassembler::open(std::uint8_t frag_id)
{
    auto& slot = d_slots[frag_id];
    if (slot.state == state::filling)
        note_loss();
    close(slot, &drop::frag_id_reused, state::skipping);
    slot.first_frame = d_frame;
    return slot;
}

void reassembler::skip(std::uint8_t frag_id) { open(frag_id); }

void reassembler::start(std::uint8_t frag_id,
                        bytes_view covered,
                        label label,
                        std::size_t label_size)
{
    auto& slot = open(frag_id);
    slot.header_size = total_length_size + protocol_type_size + label_size;
    slot.expected_size = total_length_size + byte_reader(covered).u16();
    slot.fragments = 0;
    slot.repeat.forget();
    slot.label = label;

    const auto& limits = d_context.limits;
    if (slot.expected_size > slot.header_size + limits.max_pdu_size)
        return d_context.drops.count(drop::lite_limit);
    if (limits.max_open_pdus < frag_id_count) {
        // D.2.2 allows four to each destination. The end of the oldest was probably lost.
        struct slot* oldest = nullptr;
        std::size_t count = 0;
        for (auto& other : d_slots) {
            if (other.state == state::filling && other.label == label) {
                ++count;
                oldest =
                    oldest && oldest->first_frame <= other.first_frame ? oldest : &other;
            }
        }
        if (count >= limits.max_open_pdus)
            close(*oldest, &drop::lite_limit, state::skipping);
    }

    auto buffer = d_context.take(slot.expected_size + slack_in(limits));
    if (!buffer)
        return d_context.drops.count(drop::memory_limit);
    slot.buffer = std::move(*buffer);
    slot.state = state::filling;
    extend(slot, covered);
}

bool reassembler::extend(slot& slot, bytes_view data)
{
    const auto slack = slack_in(d_context.limits);
    if (slot.state == state::filling && slot.repeat.size() > 0 &&
        slot.buffer.size() + data.size() > slot.expected_size + slack) {
        d_context.drops.count(drop::repeated_frame);
        slot.repeat.take_out_of(slot.buffer);
    }
    if (slot.state == state::filling && data.size() <= slot.buffer.size() &&
        slot.buffer.size() + data.size() > slot.expected_size + slack &&
        std::ranges::equal(data, bytes_view(slot.buffer).last(data.size()))) {
        d_context.drops.count(drop::repeated_frame);
    } else if (slot.state == state::idle) {
        d_context.drops.count(drop::orphan_fragment);
        note_loss();
    } else if (slot.state == state::skipping) {
        return false;
    } else if (slot.buffer.size() + data.size() > slot.expected_size + slack) {
        close(slot, &drop::total_length, state::skipping);
        note_loss();
    } else if (slot.fragments++ == d_context.limits.max_fragments) {
        close(slot, &drop::lite_limit, state::skipping);
    } else {
        slot.repeat.append_to(slot.buffer, data);
    }
    return slot.state == state::filling;
}

void reassembler::add(std::uint8_t frag_id, bytes_view data)
{
    extend(d_slots[frag_id], data);
}

std::optional<packet_view> reassembler::end(std::uint8_t frag_id, bytes_view data_and_crc)
{
    auto& slot = d_slots[frag_id];
    byte_reader trailer(data_and_crc);
    if (!extend(slot, trailer.take(data_and_crc.size() - crc32_size))) {
        slot.state = state::idle;
        return std::nullopt;
    }

    // A buffer that is given back keeps its bytes until the next PDU takes it.
    const bytes_view whole = slot.buffer;
    const bool exact = whole.size() == slot.expected_size;
    const bool by_two =
        whole.size() == slot.expected_size + 2 || whole.size() + 2 == slot.expected_size;
    const auto& wrong = by_two ? drop::total_length_off_by_two : drop::total_length_wrong;
    const reason* fault = nullptr;
    if (crc32(whole) != trailer.u32()) {
        fault = exact ? &drop::pdu_crc : &drop::total_length;
        note_loss();
    } else if (!exact && !d_context.tolerate_total_length) {
        fault = &wrong;
    } else if (!exact) {
        d_context.violations.count(wrong);
    }
    close(slot, fault);
    if (fault)
        return std::nullopt;
    return packet_view{ .data = whole.subspan(slot.header_size),
                        .protocol_type =
                            byte_reader(whole.subspan(total_length_size)).u16(),
                        .label = slot.label };
}

void reassembler::next_frame()
{
    const auto lifetime = d_context.limits.lifetime;
    if (++d_frame - d_oldest <= lifetime)
        return;
    d_oldest = d_frame;
    for (auto& slot : d_slots) {
        if (slot.state != state::idle && d_frame - slot.first_frame > lifetime)
            close(slot, &drop::reassembly_timeout);
        else if (slot.state != state::idle)
            d_oldest = std::min(d_oldest, slot.first_frame);
    }
}

void reassembler::abandon_all(const reason& why)
{
    for (auto& slot : d_slots)
        close(slot, &why);
}

} // namespace gr::datacast::gse
