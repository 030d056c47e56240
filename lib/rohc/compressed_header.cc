// SPDX-License-Identifier: GPL-3.0-or-later
#include "rohc/compressed_header.h"

namespace gr::datacast::rohc {
namespace {

bool starts_extension_3(const byte_reader& reader)
{
    return !reader.empty() && reader.rest()[0] >= 0xC0;
}

/// Puts the bits of a base header before those that its extension has given.
void prepend(lsb& field, std::uint32_t bits, unsigned width)
{
    lsb whole;
    whole.append(bits, width);
    whole.append(field.value, field.count);
    field = whole;
}

} // namespace

flow& compressed_header::edit()
{
    if (!changes_flow())
        d_flow = &(d_spare = *d_flow);
    return d_spare;
}

bool compressed_header::has_compressed_id() const
{
    return std::ranges::any_of(d_flow->levels(), [](const ip_level& level) {
        return level.is_v4 && !level.rnd;
    });
}

void compressed_header::read_short_extension(byte_reader& reader,
                                             lsb& plus_t,
                                             lsb& minus_t)
{
    const auto first = reader.u8();
    sn.append(first >> 3, 3);
    plus_t.append(first, 3);
    if (first >> 6 == 2)
        plus_t.append(reader.u8(), 8);
    if (first >> 6 > 0)
        minus_t.append(reader.u8(), 8);
}

bool compressed_header::read_rtp(std::uint8_t first, byte_reader& reader)
{
    const auto second = reader.u8();
    const bool is_type_1 = first < 0xC0;
    const auto last = is_type_1 ? second : reader.u8();
    crc_bits = is_type_1 ? 3 : 7;
    crc = last & ((1 << crc_bits) - 1);
    const bool is_uo_1_id = is_type_1 && !(first & 0x20) && has_compressed_id();
    const bool extended = last & 0x80 && (!is_type_1 || is_uo_1_id);
    d_marker = is_type_1 ? !is_uo_1_id && second & 0x80 : second & 0x40;
    is_type_1 ? sn.append(second >> 3, 4) : sn.append(second, 6);

    // The RND flags in this extension decide what the base header holds (5.7.5.1).
    const bool is_third = extended && starts_extension_3(reader);
    if (is_third && !read_extension_3(reader))
        return false;
    const bool has_t = is_uo_1_id || has_compressed_id();
    const bool holds_id = is_type_1 ? is_uo_1_id : has_t && !(second & 0x80);
    if (has_t)
        prepend(holds_id ? d_id : d_ts, first, 5);
    else
        prepend(d_ts, is_type_1 ? first : first << 1 | second >> 7, 6);
    if (extended && !is_third)
        read_short_extension(reader, holds_id ? d_id : d_ts,
                             has_t && !holds_id ? d_id : d_ts);
    return true;
}

bool compressed_header::read_without_rtp(std::uint8_t first, byte_reader& reader)
{
    const auto second = reader.u8();
    if (first < 0xC0) {
        d_id.append(first, 6);
        sn.append(second >> 3, 5);
        crc = second & 7;
        return true;
    }
    sn.append(first, 5);
    crc_bits = 7;
    crc = second & 0x7F;
    if (!(second & 0x80))
        return true;
    if (starts_extension_3(reader))
        return read_extension_3(reader);
    read_short_extension(reader, byte_reader(reader).u8() >> 6 == 2 ? d_outer_id : d_id,
                         d_id);
    return true;
}

bool compressed_header::read_extension_3(byte_reader& reader)
{
    const bool is_rtp = d_flow->profile == profile::rtp;
    const auto flags = reader.u8();
    const bool has_inner = flags & 2;
    const std::uint8_t inner = has_inner ? reader.u8() : 0;
    const bool has_outer = (is_rtp ? inner : flags) & 1;
    const std::uint8_t outer = has_outer ? reader.u8() : 0;
    const std::size_t inner_level = d_flow->ip_count > 1;
    if (has_outer && inner_level == 0)
        return false;
    if (flags & 0x20)
        sn.append(reader.u8(), 8);
    if (is_rtp) {
        d_scaled = flags & 8;
        if (flags & 0x10)
            d_ts = read_variable(reader);
    } else if (const auto mode = static_cast<enum flow::mode>(flags >> 3 & 3);
               flags & 0x18 && mode != d_flow->mode) {
        edit().mode = mode;
    }
    if (has_inner && !read_ip_fields(reader, inner_level, inner))
        return false;
    if (flags & 4)
        d_id.append(reader.u16(), 16);
    if (has_outer && !read_ip_fields(reader, 0, outer))
        return false;
    if (outer & 1)
        d_outer_id.append(reader.u16(), 16);
    return !is_rtp || !(flags & 1) || read_rtp_fields(reader);
}

bool compressed_header::read_ip_fields(byte_reader& reader,
                                       std::size_t level,
                                       std::uint8_t flags)
{
    auto& header = edit().ip[level];
    if (flags & 0x80)
        header.tos = reader.u8();
    if (flags & 0x40)
        header.ttl = reader.u8();
    header.df = flags & 0x20;
    if (flags & 0x10)
        header.protocol = reader.u8();
    header.nbo = flags & 4;
    header.rnd = flags & 2;
    if (!(flags & 8))
        return true;
    // 5.8.5.1
    const auto parts = reader.u8();
    unsigned flag = 0x80;
    for (const auto type : { next::ah, next::esp, next::gre }) {
        if (!(parts & (flag >>= 1)))
            continue;
        lsb bits;
        const auto first = reader.u8();
        bits.append(first, 7);
        if (first & 0x80)
            bits.append(reader.u24(), 24);
        d_sequences[d_sequence_count++] = { static_cast<std::uint8_t>(level), type,
                                            bits };
    }
    return !(parts & 0x80) ||
           d_lists[level].read(reader, list_kind::extension_headers, header.extensions);
}

bool compressed_header::read_rtp_fields(byte_reader& reader)
{
    const auto flags = reader.u8();
    const std::uint8_t type = flags & 0x20 ? reader.u8() : d_flow->payload_type;
    const std::uint8_t rtp_flags =
        (d_flow->rtp_flags & 0xC0) | (type & 0x80) >> 2 | (flags & 8) << 1;
    const auto mode = static_cast<enum flow::mode>(flags >> 6);
    // Both M bits must agree (RFC 4815, 8.4).
    if (crc_bits == 7 && d_marker != bool(flags & 0x10))
        return false;
    d_marker = flags & 0x10;
    if (!(flags & 0x27) && rtp_flags == d_flow->rtp_flags && mode == d_flow->mode)
        return true;
    auto& changed = edit();
    changed.mode = mode;
    changed.rtp_flags = rtp_flags;
    changed.payload_type = type & 0x7F;
    if (flags & 4 && !d_lists.back().read(reader, list_kind::csrc, changed.csrcs))
        return false;
    if (flags & 2) {
        // A stride counts only beside an unscaled timestamp (RFC 4815, 4.6).
        const auto stride = read_variable(reader).value;
        changed.ts_stride = d_scaled ? changed.ts_stride : stride;
    }
    if (flags & 1)
        changed.time_stride = read_variable(reader).value;
    return true;
}

void compressed_header::decode_timestamp(moving_fields& fields) const
{
    const auto stride = d_flow->ts_stride;
    if (d_ts.count == 0) {
        fields.ts += step * stride;
    } else if (!d_scaled || stride == 0) {
        fields.ts += d_ts.distance(fields.ts, ts_shift(d_ts.count), 32);
    } else if (d_flow->time_stride == 0) {
        fields.ts += stride * d_ts.distance(fields.ts / stride, ts_shift(d_ts.count), 32);
    } else {
        // There is no clock here, so the sequence number stands in for the time (4.5.4).
        fields.ts += stride * (step + static_cast<std::uint32_t>(
                                          d_ts.distance(fields.ts / stride + step,
                                                        ts_shift(d_ts.count + 1), 32)));
    }
}

/// IP-ID bits are for the innermost header whose identification is not random (5.7).
void compressed_header::decode_ids(moving_fields& fields, std::uint32_t old_sn) const
{
    auto bits = d_id;
    for (auto level = std::min<std::size_t>(d_flow->ip_count, 2); level-- > 0;) {
        const auto& header = d_flow->ip[level];
        if (!header.is_v4 || header.rnd)
            continue;
        if (level == 0 && d_outer_id.count > 0)
            bits = d_outer_id;
        if (!header.sid) {
            const auto in_order = [&](std::uint16_t id) -> std::uint16_t {
                return header.nbo ? id : id << 8 | id >> 8;
            };
            std::uint32_t offset = in_order(fields.id[level]) - old_sn;
            offset += bits.distance(offset, 0, 16);
            fields.id[level] = in_order(offset + fields.sn);
        }
        bits = {};
    }
}

/// These are the plain low bits of the number, and so never lower it (RFC 4815, 8.9).
void compressed_header::decode_sequences(std::uint32_t new_sn)
{
    for (const auto& sequence : std::span(d_sequences).first(d_sequence_count)) {
        for (auto& item : d_spare.ip[sequence.level].extensions.items()) {
            const auto place = sequence_place(item);
            if (!place || item.data[0] != sequence.type || item.fresh)
                continue;
            const auto field = mutable_bytes(item.data).subspan(*place, 4);
            const auto last = byte_reader(field).u32() + (new_sn - step - item.anchor_sn);
            byte_writer(field).u32(last + sequence.bits.distance(last, 0, 32));
            item.anchor_sn = new_sn;
        }
    }
}

bool compressed_header::read(std::uint8_t first,
                             byte_reader& reader,
                             moving_fields& fields,
                             bool may_repeat_sn)
{
    const auto kind = d_flow->profile;
    if (first < 0x80) [[likely]] {
        sn.append(first >> 3, 4);
        crc = first & 7;
    } else if (!(kind == profile::rtp ? read_rtp(first, reader)
                                      : read_without_rtp(first, reader))) {
        return false;
    }
    const auto old_sn = fields.sn;
    const auto shift =
        std::max<std::int64_t>(sn_shift(kind, sn.count), may_repeat_sn ? 0 : -1);
    step = sn.distance(old_sn, shift, kind == profile::esp ? 32 : 16);
    fields.sn += step;
    fields.marker = d_marker;
    if (kind == profile::rtp)
        decode_timestamp(fields);
    decode_ids(fields, old_sn);
    if (changes_flow()) [[unlikely]] {
        decode_sequences(fields.sn);
        if (!d_spare.render(fields.sn))
            return false;
    }
    d_flow->read_trailer(reader, fields);
    if (d_flow->ip_count > 2) [[unlikely]] {
        for (std::size_t level = 2; level < d_flow->ip_count; ++level)
            if (!edit().read_dynamic_part(reader, d_lists, level, fields))
                return false;
        if (!d_spare.render(fields.sn))
            return false;
    }
    return reader.ok();
}

} // namespace gr::datacast::rohc
