// SPDX-License-Identifier: GPL-3.0-or-later
#include "rohc_repair.h"

#include "rohc/compressed_header.h"

namespace gr::datacast::fuzz {

void rohc_repair::context::read_dynamic_chain(byte_reader& reader)
{
    is_whole = flow.ip_count > 0 && flow.read_dynamic_chain(reader, lists, fields) &&
               flow.render(fields.sn);
    if (is_whole)
        learn();
    else
        flow.forget_dynamic_part();
}

void rohc_repair::context::learn()
{
    lists.resize(flow.ip_count + 1);
    flow.teach(lists);
}

void rohc_repair::take(const rohc::signalled_context& given)
{
    auto& known = d_contexts[given.id];
    byte_reader fixed(given.static_chain), dynamic(given.dynamic_chain);
    if (given.profile > rohc::profile::ip || given.profile == rohc::profile::uncompressed)
        return;
    if (!fixed.empty()) {
        known = {};
        if (!known.flow.read_static_chain(fixed, given.profile))
            known = {};
    }
    if (!dynamic.empty())
        known.read_dynamic_chain(dynamic);
}

void rohc_repair::mend(mutable_bytes packet)
{
    if (!packet.empty() && packet[0] >= rohc::segment)
        return mend_segment(packet);
    byte_reader rest(packet);
    const bool has_add_cid = !d_large_cids && byte_reader(rest).u8() >> 4 == 0xE;
    std::uint32_t cid = has_add_cid ? rest.u8() & 0x0F : 0;
    const auto type = rest.u8();
    if (d_large_cids)
        cid = rohc::read_variable(rest).value;
    if (!rest.ok())
        return;
    if (type >= rohc::ir_dyn)
        mend_refresh(d_contexts[cid], type, packet, rest);
    else if (const auto known = d_contexts.find(cid);
             type < rohc::add_cid && known != d_contexts.end() && known->second.is_whole)
        mend_compressed(known->second, packet[has_add_cid], packet, rest);
}

/// RFC 3095, 5.2.5
void rohc_repair::mend_segment(mutable_bytes packet)
{
    const bool is_last = packet[0] != rohc::segment && packet.size() > 4;
    for (const auto byte : packet.subspan(1, packet.size() - (is_last ? 5 : 1))) {
        d_segment_crc ^= byte;
        for (int bit = 0; bit < 8; ++bit)
            d_segment_crc = d_segment_crc >> 1 ^ (d_segment_crc & 1 ? 0xEDB88320 : 0);
    }
    if (is_last)
        byte_writer(packet.last(4))
            .u32(__builtin_bswap32(~std::exchange(d_segment_crc, ~0U)));
}

void rohc_repair::mend_refresh(context& known,
                               std::uint8_t type,
                               mutable_bytes packet,
                               byte_reader rest)
{
    const auto profile = static_cast<rohc::profile>(rest.u8());
    const auto crc_at = packet.size() - rest.remaining();
    rest.skip(1);
    if (!rest.ok() || profile > rohc::profile::ip)
        return;
    if (profile == rohc::profile::uncompressed) {
        known = {};
        packet[crc_at] = rohc::ir_crc(packet.first(crc_at));
        return;
    }
    if (type == rohc::ir_dyn ? !known.flow.change_profile(profile)
                             : !known.flow.read_static_chain(rest, profile)) {
        known = {};
        return;
    }
    known.is_whole = false;
    known.lists.resize(known.flow.ip_count + 1);
    if (type != rohc::ir_static)
        known.read_dynamic_chain(rest);
    packet[crc_at] = 0;
    packet[crc_at] = rohc::ir_crc(packet.first(packet.size() - rest.remaining()));
}

void rohc_repair::mend_compressed(context& known,
                                  std::uint8_t& first,
                                  mutable_bytes packet,
                                  byte_reader rest)
{
    const auto second_at = packet.size() - rest.remaining();
    auto fields = known.fields;
    rohc::compressed_header header(known.flow, d_spare, known.lists);
    if (!header.read(first, rest, fields, false))
        return;
    const auto& flow = header.result();
    d_header.resize(flow.header_size() + 64);
    flow.write_header(fields, flow.header_size() + rest.remaining(), d_header.data());
    const bool is_third = first >= 0xC0 && flow.profile == rohc::profile::rtp;
    (first < 0x80 ? first : packet[second_at + is_third]) ^=
        header.crc ^ flow.crc().of(d_header.data(), header.crc_bits);
    known.fields = fields;
    if (header.changes_flow() && header.is_lasting()) {
        known.flow = d_spare;
        known.learn();
    }
}

} // namespace gr::datacast::fuzz
