// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/fragmenter.h"

namespace gr::datacast::gse {

std::size_t
fragmenter::carried_by(std::size_t fragments, std::size_t capacity, const profile& limits)
{
    const auto size = std::min(capacity, limits.max_packet_size);
    const auto total = fragments * (size - std::min(size, later_header_size));
    return total - std::min(total, crc32_size);
}

std::size_t fragmenter::write_complete(const run& run, bool just_one)
{
    // Only the first one's header depends on what came before it in the frame.
    const auto first = run.front();
    const auto label = on_wire(first.label);
    const auto header_size = complete_header_size + label.size();
    const auto size = header_size + first.data.size();
    if (size > room())
        return 0;
    const auto left = d_field.remaining();
    const auto count =
        just_one || size >= left ? 1 : run.count_within(left - header_size);
    const auto data = run.data_through(count);

    auto out = d_field.open(header_size + data.size());
    out.u32(packet_word(start_bit | end_bit, type_for(first.label), size) << 16 |
            first.protocol_type);
    label.write(out);
    // The C library copies anything larger with `rep movsb`, which is half as fast on
    // some processors.
    constexpr std::size_t piece = 2048;
    for (byte_reader rest(data); !rest.empty();) {
        const auto part = rest.take(std::min(piece, rest.remaining()));
        std::copy_n(part.data(), part.size(), out.take(part.size()).data());
    }
    d_field.close();
    d_last_label = first.label;
    return count;
}

bool fragmenter::can_start(const unit& unit, std::size_t capacity) const
{
    // 4.3.1: no type field may be cut, so all extension headers go in the first fragment.
    const auto header_size = start_header_size + label_size(type_for(unit.label));
    return room() >= header_size + std::max<std::size_t>(unit.header_size, 1) &&
           unit.data.size() <=
               room() - header_size +
                   carried_by(d_limits.max_fragments - 1, capacity, d_limits);
}

void fragmenter::write_start(const unit& unit, fragmentation& pdu)
{
    const auto type = type_for(unit.label);
    const auto size = room();
    pdu.sent = size - start_header_size - label_size(type);
    pdu.fragments = 1;
    auto out = d_field.open(size);
    out.u16(packet_word(start_bit, type, size));
    out.u8(pdu.frag_id);
    // A re-used label is not on the wire, so neither Total_Length nor the CRC covers
    // it.
    out.u16(protocol_type_size + label_size(type) + unit.data.size());
    out.u16(unit.protocol_type);
    on_wire(unit.label).write(out);
    pdu.crc = crc32(unit.data, crc32(out.written().subspan(later_header_size)));
    out.put(unit.data.first(pdu.sent));
    d_field.close();
    d_last_label = unit.label;
}

bool fragmenter::write_next(bytes_view data, fragmentation& pdu, std::size_t capacity)
{
    if (is_full())
        return false;
    const auto left = data.size() - pdu.sent;
    const bool last = later_header_size + left + crc32_size <= room();
    // The End packet keeps a byte of data, since not every receiver takes a bare CRC.
    const auto size = last ? left : std::min(room() - later_header_size, left - 1);
    const auto fragments_left = d_limits.max_fragments - pdu.fragments - 1;
    if (!last &&
        (size == 0 || left - size > carried_by(fragments_left, capacity, d_limits)))
        return false;

    const auto packet_size = later_header_size + size + (last ? crc32_size : 0);
    auto out = d_field.open(packet_size);
    out.u16(packet_word(last ? end_bit : 0, label_type::reuse, packet_size));
    out.u8(pdu.frag_id);
    out.put(data.subspan(pdu.sent, size));
    if (last)
        out.u32(pdu.crc);
    d_field.close();
    pdu.sent += size;
    ++pdu.fragments;
    return true;
}

} // namespace gr::datacast::gse
