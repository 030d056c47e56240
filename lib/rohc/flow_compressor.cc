// SPDX-License-Identifier: GPL-3.0-or-later
#include "rohc/flow_compressor.h"

#include "core/rtp.h"
#include "ip/header.h"
#include "rohc/lists.h"

namespace gr::datacast::rohc {
namespace {

constexpr std::size_t rtp_at = ip::udp_header_size;

byte_reader reader_at(const std::uint8_t* at) { return byte_reader({ at, 8 }); }
std::uint16_t swapped(std::uint16_t id) { return id << 8 | id >> 8; }

/// The fewest bits whose interpretation interval reaches from `least` to `most`.
template <typename Shift>
unsigned bits_for(std::int64_t least, std::int64_t most, Shift shift)
{
    unsigned bits = 4;
    while (bits < 32 &&
           (least < -shift(bits) || most >= (std::int64_t{ 1 } << bits) - shift(bits)))
        ++bits;
    return bits;
}

} // namespace

void flow_compressor::start(std::uint16_t sn)
{
    d_packets = d_size = d_predictable = d_id_trend_packets = d_stride_trend_packets = 0;
    d_window.fill({ .sn = sn });
    d_stride = 1;
    d_stride_trend = 0;
}

bool flow_compressor::has_same_fields(const dissection& shape, bytes_view packet) const
{
    if (shape != d_shape || d_size == 0)
        return false;
    const auto *now = packet.data(), *last = d_header.data();
    for (std::size_t index = 0; index < shape.ip_count; ++index) {
        const auto at = shape.ip[index].at;
        if (shape.ip[index].is_v4) {
            if (now[at + 1] != last[at + 1] || now[at + 6] != last[at + 6] ||
                now[at + 8] != last[at + 8])
                return false;
        } else if (std::memcmp(now + at, last + at, 2) != 0 ||
                   std::memcmp(now + at + 6, last + at + 6,
                               shape.ip[index].end - at - 6) != 0) {
            return false;
        }
    }
    if (shape.profile != profile::rtp && shape.profile != profile::udp)
        return true;
    now += shape.transport_at();
    last += shape.transport_at();
    if (((now[6] | now[7]) == 0) != ((last[6] | last[7]) == 0))
        return false;
    if (shape.profile == profile::udp)
        return true;
    const std::size_t csrcs = now[rtp_at] & 0x0F;
    constexpr auto csrc_at = rtp_at + rtp::fixed_size;
    return now[rtp_at] == last[rtp_at] &&
           ((now[rtp_at + 1] ^ last[rtp_at + 1]) & 0x7F) == 0 &&
           (csrcs == 0 || std::memcmp(now + csrc_at, last + csrc_at, 4 * csrcs) == 0);
}

bool flow_compressor::follow(const dissection& shape, bytes_view packet)
{
    const bool same_fields = has_same_fields(shape, packet);
    if (!same_fields) [[unlikely]] {
        d_shape = shape;
        d_size = shape.header_size(packet);
        d_header.resize(std::max<std::size_t>(d_size, 64) + header_crc::slack);
    }
    if (d_size <= 64 && packet.size() >= 64) [[likely]]
        std::memcpy(d_header.data(), packet.data(), 64);
    else
        std::memcpy(d_header.data(), packet.data(), d_size);
    if (!same_fields) [[unlikely]] {
        ++d_generation;
        prepare_crc();
    }

    const auto last = now();
    values next{ .sn = last.sn + 1 };
    const auto* transport = packet.data() + shape.transport_at();
    if (shape.profile == profile::rtp) {
        next.sn = last.sn + static_cast<std::int16_t>(
                                reader_at(transport + rtp_at).u32() - last.sn);
        next.ts = reader_at(transport + rtp_at).u64();
    } else if (shape.profile == profile::esp) {
        next.sn = reader_at(transport).u64();
    }
    if (shape.inner().is_v4)
        next.id = reader_at(packet.data() + shape.inner().at).u48();
    d_window[++d_packets % d_window.size()] = next;
    if (d_packets == 1) [[unlikely]] {
        const bool is_v4 = shape.inner().is_v4;
        d_id_habit = is_v4 && shape.profile == profile::rtp ? id_habit::counting
                     : is_v4 && shape.profile == profile::ip && next.id == 0
                         ? id_habit::constant
                         : id_habit::random;
        return false;
    }
    const bool is_rtp = shape.profile == profile::rtp;
    if (next.sn == last.sn + 1 && (!is_rtp || next.ts == last.ts + d_stride) &&
        (d_id_habit == id_habit::constant ? next.id == last.id
         : has_id_offset()                ? id_offset(next) == id_offset(last)
                                          : !is_rtp || !shape.inner().is_v4)) [[likely]] {
        d_predictable = std::min(d_predictable + 1, window_size);
        d_id_trend_packets = d_stride_trend_packets = 0;
        return same_fields;
    }
    d_predictable = 0;
    const bool same_id = follow_id(last, next),
               same_stride = !is_rtp || follow_stride(last, next);
    return same_fields && same_id && same_stride;
}

/// A new habit costs `window_size` dynamic chains, so it has to last for a while first.
bool flow_compressor::follow_id(const values& last, const values& now)
{
    if (d_id_habit == id_habit::constant && now.id != last.id) {
        d_id_habit = id_habit::random;
        return false;
    }
    if (d_shape.profile != profile::rtp || !d_shape.inner().is_v4)
        return true;
    const auto keeps_step = [&](std::uint16_t from, std::uint16_t to) {
        return static_cast<std::uint16_t>(to - from - (now.sn - last.sn)) < 8;
    };
    const auto seen = keeps_step(last.id, now.id)                     ? id_habit::counting
                      : keeps_step(swapped(last.id), swapped(now.id)) ? id_habit::swapped
                                                                      : id_habit::random;
    d_id_trend_packets =
        seen == std::exchange(d_id_trend, seen) ? d_id_trend_packets + 1 : 1;
    if (seen == d_id_habit || (d_id_trend_packets < 16 && d_packets > 2))
        return true;
    d_id_habit = seen;
    return false;
}

bool flow_compressor::follow_stride(const values& last, const values& now)
{
    const auto step = now.ts - last.ts;
    if (step == 0 || step >= 1 << 29 || now.sn != last.sn + 1)
        return true;
    const bool is_first = d_stride_trend == 0 && d_stride == 1;
    d_stride_trend_packets =
        step == std::exchange(d_stride_trend, step) ? d_stride_trend_packets + 1 : 1;
    if (step == d_stride || (d_stride_trend_packets < 8 && !is_first))
        return true;
    d_stride = step;
    return false;
}

/// 5.7.7 says which bytes are dynamic.
void flow_compressor::prepare_crc()
{
    d_crc.clear();
    for (const auto& level : std::span(d_shape.ip).first(d_shape.ip_count)) {
        d_crc.add_dynamic(level.at + (level.is_v4 ? 2 : 4), level.is_v4 ? 4 : 2);
        if (level.is_v4)
            d_crc.add_dynamic(level.at + 10, 2);
    }
    if (d_shape.profile != profile::ip)
        d_crc.add_dynamic(d_shape.transport_at() + 4, 4);
    if (d_shape.profile == profile::rtp)
        d_crc.add_dynamic(d_shape.transport_at() + rtp_at + 1, 7);
    d_crc.prepare(bytes_view(d_header).first(d_size));
}

std::uint16_t flow_compressor::id_offset(const values& of) const
{
    return (d_id_habit == id_habit::swapped ? swapped(of.id) : of.id) - of.sn;
}

void flow_compressor::write_dynamic_chain(byte_writer& out) const
{
    const auto header = bytes_view(d_header).first(d_size);
    for (const auto& level : std::span(d_shape.ip).first(d_shape.ip_count)) {
        const auto ip = header.subspan(level.at, level.end - level.at);
        if (level.is_v4) {
            constexpr std::uint8_t flags[] = { 0x20, 0x00, 0x60, 0x30 };
            const auto habit = &level == &d_shape.inner() ? d_id_habit : id_habit::random;
            out.u16(ip[1] << 8 | ip[8]);
            out.put(ip.subspan(4, 2));
            out.u16((ip[6] << 1 | flags[static_cast<std::size_t>(habit)]) << 8);
        } else {
            out.u8(ip[0] << 4 | ip[1] >> 4);
            out.u8(ip[7]);
            write_list(out, list_kind::extension_headers,
                       ip.subspan(ip::ipv6_header_size), ip[6], d_generation);
        }
    }
    const auto transport = header.subspan(d_shape.transport_at());
    if (d_shape.profile == profile::esp)
        return out.u32(now().sn);
    if (d_shape.profile != profile::ip)
        out.put(transport.subspan(6, 2));
    if (d_shape.profile != profile::rtp)
        return out.u16(now().sn);
    const auto rtp = transport.subspan(rtp_at);
    out.u8(rtp[0] | 0x10);
    out.put(rtp.subspan(1, 7));
    write_list(out, list_kind::csrc, rtp.subspan(rtp::fixed_size), 0, d_generation);
    // X, unidirectional mode, and a stride.
    out.u8((rtp[0] & 0x10) | 0x05);
    write_variable(out, d_stride);
}

flow_compressor::needs flow_compressor::bits_needed() const
{
    struct range {
        std::int64_t least = 1, most = 1;
        void add(std::int64_t value)
        {
            least = std::min(least, value);
            most = std::max(most, value);
        }
    } sn, scaled, unscaled;
    needs wanted;
    const auto& current = now();
    bool ts_follows = true;
    std::uint16_t id_step = 0;
    for (unsigned age = 1; age <= window_size; ++age) {
        const auto& earlier = d_window[(d_packets - age) % d_window.size()];
        const std::int32_t step = current.sn - earlier.sn;
        sn.add(step);
        id_step =
            std::max<std::uint16_t>(id_step, id_offset(current) - id_offset(earlier));
        // Across a wrap, the grid of scaled timestamps moves (RFC 4815, 4.4.2).
        const auto ts_step = std::int64_t{ current.ts } - earlier.ts;
        ts_follows &= ts_step == std::int64_t{ step } * d_stride;
        wanted.scaled &= ts_step % d_stride == 0;
        scaled.add(ts_step / d_stride);
        unscaled.add(static_cast<std::int32_t>(ts_step));
    }
    const auto kind = d_shape.profile;
    wanted.sn =
        bits_for(sn.least, sn.most, [=](unsigned bits) { return sn_shift(kind, bits); });
    wanted.id = has_id_offset() ? std::bit_width(id_step) : 0;
    if (kind == profile::rtp && !ts_follows) {
        const auto& ts = wanted.scaled ? scaled : unscaled;
        wanted.ts = bits_for(ts.least, ts.most, ts_shift);
    }
    return wanted;
}

bool flow_compressor::write_rtp(byte_writer& out, const needs& wanted) const
{
    const bool marker = d_header[d_shape.transport_at() + rtp_at + 1] & 0x80;
    const auto sn = now().sn;
    if (wanted.sn <= 4 && wanted.ts == 0 && wanted.id == 0 && !marker) [[likely]] {
        out.u8((sn & 0x0F) << 3 | crc(3));
        return true;
    }
    const bool has_t = has_id_offset();
    const std::uint32_t id = id_offset(now()),
                        ts = wanted.scaled ? now().ts / d_stride : now().ts;
    // Timestamp bits that are sent must reach all of the window, even if none were
    // needed.
    const auto ts_bits = wanted.ts > 0 ? wanted.ts : wanted.sn + 2;
    const auto low = [](std::uint64_t value, unsigned shift, unsigned count) {
        return static_cast<unsigned>(value >> shift & ((1U << count) - 1));
    };
    const unsigned base_bits = has_t ? 5 : 6;
    if (wanted.scaled && wanted.sn <= 4 && wanted.id == 0 &&
        std::max(wanted.ts, 5U) <= base_bits) {
        out.u8((has_t ? 0xA0 : 0x80) | low(ts, 0, base_bits));
        out.u8(marker << 7 | low(sn, 0, 4) << 3 | crc(3));
        return true;
    }
    if (has_t && wanted.sn <= 4 && wanted.ts == 0 && wanted.id <= 5 && !marker) {
        out.u16(0x8000 | low(id, 0, 5) << 8 | low(sn, 0, 4) << 3 | crc(3));
        return true;
    }
    // UOR-2 with the bits that an extension leaves for it.
    const auto base = [&](bool holds_id, unsigned shift, unsigned sn_bits_behind,
                          bool extended) {
        const auto field = holds_id ? low(id, shift, 5) << 1
                           : has_t  ? low(ts, shift, 5) << 1 | 1
                                    : low(ts, shift, 6);
        out.u16(0xC000 | field << 7 | marker << 6 | low(sn, sn_bits_behind, 6));
        out.u8(extended << 7 | crc(7));
    };
    // With no extension, and with extensions 0, 1 and 2: the bits of SN, +T and -T.
    constexpr unsigned forms[][3] = {
        { 0, 0, 0 }, { 3, 3, 0 }, { 3, 3, 8 }, { 3, 11, 8 }
    };
    for (unsigned form = 0; form < 4 && wanted.scaled; ++form) {
        const auto more_sn = forms[form][0], plus = forms[form][1],
                   minus = forms[form][2];
        const bool as_ts =
            wanted.id <= minus && ts_bits <= base_bits + plus + (has_t ? 0 : minus);
        const bool as_id = has_t && wanted.id <= 5 + plus &&
                           (minus > 0 ? ts_bits <= minus : wanted.ts == 0);
        if (wanted.sn > 6 + more_sn || !(as_ts || as_id))
            continue;
        const auto behind = has_t ? 0 : minus;
        base(!as_ts, plus + behind, more_sn, form > 0);
        const auto plus_t = low(as_ts ? ts : id, behind, plus);
        if (form == 3)
            out.u16(0x8000 | low(sn, 0, 3) << 11 | plus_t);
        else if (form > 0)
            out.u8((form - 1) << 6 | low(sn, 0, 3) << 3 | plus_t);
        if (minus > 0)
            out.u8(has_t && as_ts ? id : ts);
        return true;
    }
    const auto* width = std::ranges::find_if(
        variable_widths, [&](unsigned bits) { return base_bits + bits >= ts_bits; });
    if (wanted.sn > 14 || width == std::end(variable_widths))
        return false;
    const bool more_sn = wanted.sn > 6;
    base(false, *width, more_sn ? 8 : 0, true);
    out.u8(0xD0 | more_sn << 5 | wanted.scaled << 3 | (wanted.id > 0) << 2);
    if (more_sn)
        out.u8(sn);
    write_variable(out, ts, *width);
    if (wanted.id > 0)
        out.u16(id);
    return true;
}

bool flow_compressor::write_without_rtp(byte_writer& out, const needs& wanted) const
{
    const auto sn = now().sn;
    if (wanted.sn <= 4) {
        out.u8((sn & 0x0F) << 3 | crc(3));
    } else if (wanted.sn <= 13) {
        out.u16(0xC080 | (sn & 0x1F00) | crc(7));
        out.u16(0xE800 | (sn & 0xFF));
    } else {
        return false;
    }
    return true;
}

bool flow_compressor::write_compressed(byte_writer& out, bool long_sn) const
{
    auto wanted = d_predictable == window_size ? needs{} : bits_needed();
    // No base header has room for seven, so an extension brings three or eight more.
    if (long_sn)
        wanted.sn = std::max(wanted.sn, 7U);
    if (!(d_shape.profile == profile::rtp ? write_rtp(out, wanted)
                                          : write_without_rtp(out, wanted)))
        return false;
    for (std::size_t index = 0; index < d_shape.ip_count; ++index)
        if (d_shape.ip[index].is_v4 &&
            (index + 1 < d_shape.ip_count || d_id_habit == id_habit::random))
            out.put({ d_header.data() + d_shape.ip[index].at + 4, 2 });
    const auto* checksum = d_header.data() + d_shape.transport_at() + 6;
    if ((d_shape.profile == profile::rtp || d_shape.profile == profile::udp) &&
        (checksum[0] | checksum[1]) != 0)
        out.put({ checksum, 2 });
    return true;
}

} // namespace gr::datacast::rohc
