// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/field_check.h"

#include "core/crc.h"
#include "ip/checksum.h"

namespace gr::datacast::gse {

bool holds_whole_ip(bytes_view packet)
{
    byte_reader reader(packet);
    const auto word = reader.u16(), type = reader.u16();
    reader.skip(label_size(static_cast<label_type>(word >> 12 & 3)));
    return (word & start_bit) && (word & end_bit) &&
           ip::is_whole_packet(type, reader.rest());
}

bool any_holds_whole_ip(bytes_view field)
{
    bool has_ip = false;
    bbframe::for_each_gse_packet(
        field, [&](bytes_view packet) { has_ip |= holds_whole_ip(packet); });
    return has_ip;
}

/// Takes two from each GSE_Length. Returns true if the lengths then add up, and that is
/// known to be the sender's habit or an IP header agrees.
bool field_check::mend_lengths(bytes_view field)
{
    d_mended.assign(field.begin(), field.end());
    mutable_bytes rest = d_mended;
    bool proven = d_habit == habit::long_lengths;
    while (!rest.empty() && !bbframe::is_gse_padding(rest[0])) {
        const auto size = bbframe::gse_packet_size(rest) - word_size;
        if (size <= word_size || size > rest.size())
            return false;
        byte_writer(rest).u16(byte_reader(rest).u16() - word_size);
        proven |= holds_whole_ip(rest.first(size));
        rest = rest.subspan(size);
    }
    return proven && bbframe::all_zero(rest);
}

[[gnu::noinline]] field_check::reading
field_check::read_unusual(const bbframe::frame& frame, counters& violations)
{
    const auto field = frame.data_field;
    if (bbframe::all_zero(field))
        return { field, state::sound };
    const auto sound = [&](habit found, bytes_view packets, const reason& breach) {
        d_habit = found;
        d_doubt = 0;
        d_has_been_sound = true;
        violations.count(breach);
        return reading{ packets, state::sound };
    };
    if (bbframe::ends_in_crc(byte_reader(frame.data).take(bbframe::header::size),
                             field)) {
        const auto packets = field.first(field.size() - crc32_size);
        if (d_habit == habit::trailing_crc || bbframe::packets_add_up(packets))
            return sound(habit::trailing_crc, packets, violation::unsignalled_crc);
    }
    if (mend_lengths(field))
        return sound(habit::long_lengths, d_mended, violation::length_includes_header);
    if (bbframe::packets_add_up(field)) {
        d_habit = habit::none;
        return { field, state::sound };
    }
    if (d_habit == habit::trailing_crc)
        return { {}, state::failed_crc };

    constexpr int most_doubt = 12;
    d_doubt = any_holds_whole_ip(field) ? 0 : std::min(d_doubt + 1, most_doubt);
    return { field, is_foreign() ? state::foreign : state::damaged };
}

} // namespace gr::datacast::gse
