// SPDX-License-Identifier: GPL-3.0-or-later
#include "tables/sections.h"

namespace gr::datacast::ts {
namespace {
constexpr std::uint8_t stuffing_byte = 0xFF;
} // namespace

void section_assembler::push(const packet& packet, section_handler& handler)
{
    const auto verdict = d_continuity.check(packet, *d_drops);
    if (verdict == continuity::verdict::skip)
        return;
    if (verdict == continuity::verdict::after_gap) {
        abandon(drop::section_interrupted);
        handler.on_gap(packet.pid);
    }

    byte_reader reader(packet.payload);
    if (!packet.unit_start) {
        if (d_held > 0)
            extend(reader, packet.pid, handler);
        return pass_over(reader.rest());
    }

    byte_reader tail(reader.take(reader.u8()));
    if (!reader.ok()) {
        d_drops->count(drop::pointer_field);
        abandon(drop::section_interrupted);
        return handler.on_gap(packet.pid);
    }
    if (d_held > 0) {
        extend(tail, packet.pid, handler);
        if (d_held > 0) {
            abandon(drop::section_cut_short);
            handler.on_gap(packet.pid);
        }
    }
    pass_over(tail.rest());
    d_in_step = true;
    while (!reader.empty() && reader.rest().front() != stuffing_byte) {
        const auto size = section::declared_size(reader.rest());
        if (size != 0 && size <= reader.remaining())
            handler.on_section(packet.pid, reader.take(size));
        else
            extend(reader, packet.pid, handler);
    }
    pass_over(reader.rest());
}

void section_assembler::note_gap(std::uint16_t pid, section_handler& handler)
{
    // The CRC of a section that is under way will show whether the gap took any of it.
    constexpr std::uint8_t syntax_indicator = 0x80;
    if (d_held > 1 && d_partial[1] & syntax_indicator)
        return;
    abandon(drop::section_interrupted);
    handler.on_carrier_gap(pid);
}

void section_assembler::pass_over(bytes_view rest)
{
    if (rest.empty() || !d_in_step)
        return;
    if (is_stuffing(rest)) {
        d_stuffing += rest.size();
    } else {
        d_drops->count(drop::section_delimiting);
        d_in_step = false;
    }
}

void section_assembler::extend(byte_reader& reader,
                               std::uint16_t pid,
                               section_handler& handler)
{
    const auto fill_to = [&](std::size_t size) {
        const auto part = reader.take(std::min(size - d_held, reader.remaining()));
        byte_writer(mutable_bytes(d_partial).subspan(d_held)).put(part);
        d_held += part.size();
        return d_held == size;
    };
    if (d_held == 0)
        d_size = section::declared_size(reader.rest());
    if (d_size == 0) {
        if (!fill_to(section::prefix_size))
            return;
        d_size = section::declared_size(d_partial);
    }
    if (d_size > section::max_size) {
        reader.skip(reader.remaining());
        d_held = 0;
        d_in_step = false;
        d_drops->count(drop::section_length);
    } else if (fill_to(d_size)) {
        d_held = 0;
        handler.on_section(pid, bytes_view(d_partial).first(d_size));
    }
}

void section_assembler::abandon(const reason& why)
{
    if (d_held > 0)
        d_drops->count(why);
    d_held = 0;
    d_in_step = false;
}

mutable_bytes packetizer::add(std::size_t size)
{
    // Moving what waits to the front is put off until it is cheap.
    if (d_begin > 0 && (empty() || d_begin > 8 * std::max(pending(), payload_size))) {
        std::memmove(d_buffer.data(), d_buffer.data() + d_begin, pending());
        d_ends.erase(d_ends.begin(),
                     d_ends.begin() + static_cast<std::ptrdiff_t>(d_first));
        for (auto& end : d_ends)
            end -= d_begin;
        d_end -= d_begin;
        d_begin = d_first = 0;
    }
    d_end += size;
    if (d_buffer.size() < d_end)
        d_buffer.resize(d_end);
    d_ends.push_back(d_end);
    return mutable_bytes(d_buffer).subspan(d_end - size, size);
}

std::size_t packetizer::write(packet_buffer out)
{
    const auto tail = d_mid_unit ? d_ends[d_first] - d_begin : 0;
    if (tail > payload_size) {
        std::memcpy(d_writer.start(out, false).data(), &d_buffer[d_begin], payload_size);
        d_begin += payload_size;
        return 0;
    }

    // Takes in units for as long as their heads fit behind the pointer field.
    std::size_t units = d_mid_unit, size = tail;
    while (d_first + units < d_ends.size() && units < d_max_units &&
           1 + size + d_head_size <= payload_size)
        size = d_ends[d_first + units++] - d_begin;

    const bool unit_start = size > tail;
    byte_writer payload(d_writer.start(out, unit_start));
    if (unit_start)
        payload.u8(tail);
    d_mid_unit = size > payload.remaining();
    size = std::min(size, payload.remaining());
    payload.put(bytes_view(d_buffer).subspan(d_begin, size));
    d_stuffing += payload.remaining();
    payload.fill(payload.remaining(), stuffing_byte);

    d_begin += size;
    d_first += units - d_mid_unit;
    return units - d_mid_unit;
}

} // namespace gr::datacast::ts
