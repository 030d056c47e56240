// SPDX-License-Identifier: GPL-3.0-or-later
#include "ip/splice_guard.h"

#include "ip/header.h"

namespace gr::datacast::ip {

void splice_guard::flow_record::add(const sighting& seen)
{
    constexpr int memory = 64;
    right += seen.checksum == checksum::right;
    wrong += seen.checksum == checksum::wrong;
    if (right + wrong == memory) {
        right /= 2;
        wrong /= 2;
    }
    counts |= last_id && seen.id == static_cast<std::uint16_t>(*last_id + 1);
    last_id = seen.id;
}

splice_guard::sighting splice_guard::examine(const packet_view& packet, bool seam)
{
    if (packet.protocol_type != protocol::ipv4 && packet.protocol_type != protocol::ipv6)
        return {};
    const auto header = parse_header(packet.data);
    const bool is_v4 = packet.protocol_type == protocol::ipv4;
    // A seam in the header spoils the addresses, so the last flow has to vouch for it.
    if (!header || !is_whole_packet(packet.protocol_type, packet.data) ||
        (is_v4 && (packet.data[10] | packet.data[11]) != 0 &&
         ones_sum(packet.data.first(header->header_size)) != 0xFFFF))
        return { d_last_flow, std::nullopt, checksum::wrong, seam };

    // The ports too, since one host may leave checksums to its card for some sockets
    // only.
    std::uint32_t flow = header->next_protocol;
    const auto mix = [&flow](bytes_view words) {
        for (byte_reader reader(words); !reader.empty();)
            flow = (flow ^ reader.u32()) * 0x9E3779B1;
    };
    mix(header->source);
    mix(header->destination);
    if ((header->next_protocol == udp_protocol ||
         header->next_protocol == tcp_protocol) &&
        !header->is_fragment)
        mix(byte_reader(packet.data.subspan(header->header_size)).take(4));
    d_last_flow = flow;
    const std::uint16_t id = byte_reader(packet.data).u48();
    return { flow, is_v4 ? std::optional(id) : std::nullopt, check_payload(packet.data),
             seam };
}

splice_guard::flow_record& splice_guard::record_of(std::uint32_t flow)
{
    auto& record = d_flows[flow >> 24];
    if (record.flow != flow)
        record = { flow };
    return record;
}

bool splice_guard::is_suspect(const sighting& seen)
{
    if (!seen.seam || seen.checksum != checksum::wrong)
        return false;
    const auto& record = record_of(seen.flow);
    return record.wrong == 0 || record.is_mostly_right();
}

void splice_guard::note_loss()
{
    // A receiver that has lost its place finds the true one again within so many packets.
    constexpr unsigned packets_near_loss = 4;
    d_has_lost = true;
    d_near_loss = packets_near_loss;
    d_to_watch = std::max(d_to_watch, packets_near_loss);
    // A loss shows only behind the packet that it has hit.
    for (auto i = d_held.size(); i-- > 0 && i + packets_near_loss >= d_held.size();)
        d_held[i].note.is_near_loss = true;
}

void splice_guard::add_stats(report& stats) const
{
    if (d_suspects > 0)
        stats["suspect_packets"] = d_suspects;
}

void splice_guard::watch(const packet_view& packet, exposure risk, packet_sink& sink)
{
    auto seen = examine(packet, risk != exposure::none);
    seen.is_near_loss = d_near_loss > 0;
    d_near_loss -= d_near_loss > 0;
    if (risk == exposure::gap && seen.checksum != checksum::right)
        return d_drops.count(drop::spans_gap);
    if (d_held.empty() && !is_suspect(seen)) {
        d_to_watch -= d_to_watch > 0;
        record_of(seen.flow).add(seen);
        d_all.add(seen);
        return sink.deliver(packet);
    }
    d_to_watch = std::max(d_to_watch, 1U);
    d_held.add(packet, seen);
    release(false, sink);
}

/// Of the first packet that is held.
splice_guard::verdict splice_guard::judge(bool must_decide)
{
    const auto& first = d_held[0].note;
    if (!is_suspect(first))
        return verdict::deliver;
    constexpr int enough = 3;
    auto flow = record_of(first.flow);
    const bool is_new = flow.right + flow.wrong == 0;
    flow.last_id.reset();
    std::optional<std::uint16_t> next_id;
    int followers = 0, wrong_followers = 0;
    for (std::size_t i = 1; i < d_held.size(); ++i) {
        if (const auto& seen = d_held[i].note; seen.flow == first.flow) {
            next_id = followers++ == 0 ? seen.id : next_id;
            wrong_followers += seen.checksum == checksum::wrong;
            // Followers that are wrong may be splices too, and say nothing of the habit.
            flow.add({ .id = seen.id,
                       .checksum = seen.checksum == checksum::right ? seen.checksum
                                                                    : checksum::absent });
        }
    }
    if (followers < enough && !must_decide && !d_held.full())
        return verdict::wait;

    const bool skips = flow.counts && first.id && next_id &&
                       static_cast<std::uint16_t>(*next_id - *first.id) > 1;
    const bool trusted = is_new && followers == 0
                             ? d_all.wrong == 0 && d_all.right >= enough
                             : flow.is_mostly_right();
    // A flow may also turn to leaving its checksums out.
    const bool has_turned = wrong_followers >= enough && wrong_followers == followers;
    return trusted && (skips || (d_has_lost && !has_turned)) ? verdict::suspect
                                                             : verdict::deliver;
}

void splice_guard::release(bool must_decide, packet_sink& sink)
{
    while (!d_held.empty()) {
        const auto outcome = judge(must_decide);
        if (outcome == verdict::wait)
            return;
        const auto& first = d_held.pop();
        if (outcome == verdict::suspect && (d_drop_suspects || first.note.is_near_loss)) {
            d_drops.count(drop::bad_checksum);
            d_has_lost = true;
            continue;
        }
        d_suspects += outcome == verdict::suspect;
        record_of(first.note.flow).add(first.note);
        d_all.add(first.note);
        sink.deliver(first.packet);
    }
}

} // namespace gr::datacast::ip
