// SPDX-License-Identifier: GPL-3.0-or-later
// Reading a flow from its static and dynamic chains (RFC 3095, 5.7.7; RFC 3843, 3).
#include "rohc/flow.h"

#include "ip/address.h"

namespace gr::datacast::rohc {

bool flow::read_static_chain(byte_reader& reader, rohc::profile kind)
{
    profile = kind;
    ip_count = 0;
    for (bool more = true; more;) {
        if (ip_count == (kind == profile::ip ? max_ip_headers : 2))
            return false;
        auto& level = ip[ip_count++];
        const auto first = reader.u8();
        const bool ends_chain = first & 0x80;
        const auto version = first >> 4 & 7;
        if ((version != 4 && version != 6) || (ends_chain && kind != profile::ip))
            return false;
        level.is_v4 = version == 4;
        level.flow_label = level.is_v4 ? 0 : (first & 0x0F) << 16 | reader.u16();
        level.protocol = reader.u8();
        std::ranges::copy(reader.take(level.is_v4 ? 8 : 32), level.addresses.begin());
        more =
            !ends_chain && (level.protocol == next::ipv4 || level.protocol == next::ipv6);
    }
    if (kind != profile::ip)
        ports = reader.u32();
    if (kind == profile::rtp)
        ssrc = reader.u32();
    return reader.ok() &&
           (kind == profile::ip ||
            ip[ip_count - 1].protocol == (has_udp() ? next::udp : next::esp));
}

void flow::forget_dynamic_part()
{
    mode = mode::unidirectional;
    ts_stride = 1;
    time_stride = 0;
    csrcs.clear();
    csrcs.generation.reset();
    for (auto& level : ip)
        level.extensions.clear();
}

bool flow::change_profile(rohc::profile kind)
{
    const bool fits = kind == profile || (kind == profile::ip && ip_count > 0) ||
                      (kind == profile::udp && profile == profile::rtp);
    if (fits) {
        profile = kind;
        return kind != profile::uncompressed;
    }
    // 5.12.1: what was taken for ESP with the NULL cipher is encrypted.
    if (kind == profile::esp)
        for (std::size_t level = 0; level < ip_count; ++level)
            for (const auto& item : ip[level].extensions.items())
                if (item.data[0] == next::esp) {
                    ports = byte_reader(bytes_view(item.data).subspan(1)).u32();
                    ip[level].protocol = next::esp;
                    ip_count = level + 1;
                    profile = kind;
                    return true;
                }
    return false;
}

bool flow::read_dynamic_part(byte_reader& reader,
                             const list_memories& lists,
                             std::size_t level,
                             moving_fields& fields)
{
    auto& header = ip[level];
    header.tos = reader.u8();
    header.ttl = reader.u8();
    if (header.is_v4) {
        fields.id[level] = reader.u16();
        const auto flags = reader.u8();
        header.df = flags & 0x80;
        header.rnd = flags & 0x40;
        header.nbo = flags & 0x20;
        // RFC 3843 has this flag for the IP profile, and some compressors for all.
        header.sid = flags & 0x10;
    }
    // A list without a generation does not replace one that has one (5.8.2.1 d). librohc
    // sends an empty one to say that nothing has changed.
    if (header.extensions.is_numbered && !reader.empty() && reader.rest()[0] == 0) {
        reader.skip(1);
        return true;
    }
    return lists[level].read(reader, list_kind::extension_headers, header.extensions);
}

bool flow::read_dynamic_chain(byte_reader& reader,
                              const list_memories& lists,
                              moving_fields& fields)
{
    for (std::size_t level = 0; level < ip_count; ++level)
        if (!read_dynamic_part(reader, lists, level, fields))
            return false;
    fields.checksum = has_udp() ? reader.u16() : 0;
    has_checksum = fields.checksum != 0;
    if (profile != profile::rtp) {
        csrcs.clear();
        fields.sn = profile == profile::esp ? reader.u32() : reader.u16();
        return reader.ok();
    }
    const auto first = reader.u8(), second = reader.u8();
    rtp_flags = first & 0xE0;
    fields.marker = second & 0x80;
    payload_type = second & 0x7F;
    fields.sn = reader.u16();
    fields.ts = reader.u32();
    if (!lists.back().read(reader, list_kind::csrc, csrcs))
        return false;
    if (first & 0x10) {
        const auto flags = reader.u8();
        rtp_flags |= flags & 0x10;
        mode = static_cast<enum mode>(flags >> 2 & 3);
        if (flags & 1)
            ts_stride = read_variable(reader).value;
        if (flags & 2)
            time_stride = read_variable(reader).value;
    }
    return reader.ok();
}

report flow::describe() const
{
    report out;
    out["profile"] = profile_names[static_cast<std::size_t>(profile)];
    if (profile == profile::uncompressed)
        return out;
    const auto& inner = ip[ip_count - 1];
    byte_reader addresses(inner.addresses);
    for (const char* name : { "source", "destination" })
        out[name] = ip::address(addresses.take(inner.is_v4 ? 4 : 16)).to_string();
    if (has_udp()) {
        out["source_port"] = ports >> 16;
        out["destination_port"] = ports & 0xFFFF;
    }
    if (profile == profile::rtp)
        out["ssrc"] = ssrc;
    else if (profile == profile::esp)
        out["spi"] = ports;
    else if (profile == profile::ip)
        out["protocol"] = inner.protocol;
    return out;
}

} // namespace gr::datacast::rohc
