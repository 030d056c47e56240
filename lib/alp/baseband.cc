// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/baseband.h"

namespace gr::datacast::alp {
namespace {

constexpr std::size_t no_pointer = 8191, max_short_pointer = 127;
constexpr unsigned long_base_bit = 0x80, padding_type = 7;
constexpr std::size_t max_short_extension = 31;
enum optional_field : unsigned { absent, short_extension, long_extension, mixed };

/// Fills `header`, with padding in what the pointer leaves.
void write_baseband_header(mutable_bytes header, std::size_t pointer)
{
    byte_writer writer(header);
    if (header.size() == 1)
        return writer.u8(pointer);
    const auto field = header.size() == 2                         ? absent
                       : header.size() <= 3 + max_short_extension ? short_extension
                                                                  : long_extension;
    writer.u8(long_base_bit | (pointer & 0x7F));
    writer.u8(pointer >> 7 << 2 | field);
    if (field == absent)
        return;
    const auto length = header.size() - (field == short_extension ? 3 : 4);
    writer.u8(padding_type << 5 | (length & 31));
    if (field == long_extension)
        writer.u8(length >> 5);
    writer.fill(length, 0);
}

} // namespace

std::optional<baseband_packet> read_baseband(bytes_view packet)
{
    byte_reader reader(packet);
    baseband_packet result;
    const auto first = reader.u8();
    std::size_t pointer = first & 0x7F;
    if (first & long_base_bit) {
        const auto second = reader.u8();
        pointer |= second >> 2 << 7;
        if (const unsigned field = second & 3; field != absent) {
            const auto third = reader.u8();
            const std::size_t length =
                (third & 31) | (field == short_extension ? 0 : reader.u8() << 5);
            reader.skip(length);
            if (field != mixed && third >> 5 == padding_type)
                result.padding = packet.size() - reader.remaining() - 2;
        }
    }
    result.payload = reader.rest();
    if (!reader.ok() || (pointer != no_pointer && pointer > result.payload.size()))
        return std::nullopt;
    if (pointer != no_pointer)
        result.pointer = pointer;
    return result;
}

bool may_point_to(bytes_view start, std::size_t owed, std::size_t size)
{
    const auto points_to = [&](std::size_t pointer) {
        if (!(start[0] & long_base_bit))
            return start[0] == pointer;
        return (start[0] & 0x7FU) == (pointer & 0x7F) &&
               (start.size() < 2 || std::size_t{ start[1] } >> 2 == pointer >> 7);
    };
    // Padding can leave no room for another packet to start.
    const bool has_padding = start.size() < 2 || (start[1] & 3) != absent;
    return points_to(owed) ||
           ((owed + 2 >= size || has_padding) && points_to(no_pointer));
}

bytes_view baseband_sender::next()
{
    const auto data = bytes_view(d_waiting).subspan(d_sent);
    const auto size = is_full() && d_owed <= max_short_pointer
                          ? capacity()
                          : std::min(data.size(), capacity() - 1);
    const auto header_size = d_packet.size() - size;
    write_baseband_header(mutable_bytes(d_packet).first(header_size),
                          d_owed < size ? d_owed : no_pointer);
    byte_writer(mutable_bytes(d_packet).subspan(header_size)).put(data.first(size));
    d_padding_bytes += std::max<std::size_t>(header_size, 2) - 2;

    // Packets are added only until it is full, so what is left is of the last one.
    d_sent += size;
    const auto left = data.size() - size;
    d_owed = d_last_start < d_sent ? left : 0;
    if (left < capacity()) {
        d_waiting.erase(d_waiting.begin(),
                        d_waiting.begin() + static_cast<std::ptrdiff_t>(d_sent));
        d_sent = d_last_start = 0;
    }
    return d_packet;
}

} // namespace gr::datacast::alp
