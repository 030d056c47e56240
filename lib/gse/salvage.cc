// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/salvage.h"

#include "bbframe/source.h"
#include "extension/types.h"
#include "ip/ethernet.h"

namespace gr::datacast::gse {

void salvage::release(bool confirmed)
{
    if (is_waiting())
        confirmed ? d_packets.take_all(d_stream, d_deferred) : take_doubtful(d_deferred);
    d_deferred.clear();
}

/// Sliced packets have no CRC, so a loss after which SYNCD happens to fit joins two.
void salvage::take_joined(const bbframe::deslicer::parts& parts)
{
    // A seam in the protocol type would hide the packet from its own checksum.
    const bool type_is_cut = is_complete_packet(parts.joined) &&
                             parts.head_size < word_size + protocol_type_size;
    if (type_is_cut && d_packets.guard.is_wary() && !is_credible(parts.joined)) {
        d_stream.last_label = {};
        return d_drops.count(drop::slice_mismatch);
    }
    d_packets.take_joined(d_stream, parts, ip::exposure::seam);
}

std::optional<bytes_view>
salvage::take(const bbframe::frame& frame, bytes_view field, bool came_alone)
{
    if (!frame.header.hem && !frame.bare)
        return take_unsliced(frame, field);
    if (frame.header.hem && !came_alone)
        field = take_sliced(frame, field);
    return take_rest(field, !frame.unconfirmed);
}

[[gnu::flatten]] std::optional<bytes_view>
salvage::take_unsliced(const bbframe::frame& frame, bytes_view field)
{
    using state = field_check::state;
    const auto refuse = [&](const reason& why) {
        d_drops.count(why);
        return std::nullopt;
    };
    if (d_echoes.is_like_last(field) && !frame.gap && is_repeat(field)) [[unlikely]]
        return refuse(drop::repeated_frame);
    const auto taken = d_fields.is_trusted() && !frame.unconfirmed
                           ? field.size() - take_until_odd(field).size()
                           : 0;
    const auto reading = d_fields.read(frame, d_violations, taken);
    field = reading.field.subspan(std::min(taken, reading.field.size()));
    if (reading.state == state::failed_crc) {
        d_packets.note_loss();
        return refuse(drop::field_crc);
    }
    if (reading.state == state::foreign) {
        if (!any_holds_whole_ip(field)) {
            d_has_found_foreign = true;
            return refuse(drop::not_gse);
        }
        d_fields.forgive();
    }
    return take_rest(field, reading.state == state::sound && !frame.unconfirmed);
}

/// Only the next SYNCD can show that the lengths add up, unless padding does. The packets
/// that depend on it wait.
bytes_view salvage::take_sliced(const bbframe::frame& frame, bytes_view field)
{
    if (field.empty() && is_waiting())
        return field;
    if (!frame.unconfirmed)
        field = take_until_odd(field);
    const auto rest = bbframe::for_each_gse_packet(field, [](bytes_view) {});
    append(d_deferred, field.first(field.size() - rest.size()));
    const bool is_cut = !rest.empty() && !bbframe::is_gse_padding(rest[0]);
    if (frame.unconfirmed || !is_cut)
        release(!frame.unconfirmed && bbframe::all_zero(rest));
    return rest;
}

bytes_view salvage::take_rest(bytes_view field, bool is_sound)
{
    for (;;) {
        field = is_sound ? d_packets.take_all(d_stream, field) : take_doubtful(field);
        if (!is_mislabelled_fragment(field))
            return field;
        d_packets.take(d_stream, field.first(bbframe::gse_packet_size(field)));
        field = field.subspan(bbframe::gse_packet_size(field));
    }
}

/// Whether a packet has more to show than chance would give it. A fragment has a CRC.
bool salvage::is_credible(bytes_view packet) const
{
    byte_reader reader(packet);
    const auto word = reader.u16(), type = reader.u16();
    constexpr std::uint16_t well_known[] = {
        protocol::ipv4,           protocol::ipv6,  protocol::arp,
        protocol::rohc,           ip::opaque_type, extension::pdu_concat_type,
        extension::timestamp_type
    };
    return !(word & start_bit) || !(word & end_bit) || !reader.ok() ||
           type == d_stream.last_type || std::ranges::count(well_known, type) > 0;
}

/// For a frame whose lengths do not add up. Returns what follows the last packet.
[[gnu::noinline]] bytes_view salvage::take_doubtful(bytes_view field)
{
    d_packets.note_loss();
    return bbframe::for_each_gse_packet(field, [&](bytes_view packet) {
        if (is_credible(packet))
            return d_packets.take(d_stream, packet, ip::exposure::seam);
        d_stream.last_label = {};
        d_drops.count(drop::damaged_field);
    });
}

/// A loss inside a frame spoils one packet, and makes nonsense of the next header. So
/// a packet is taken at once only if a usual one follows it. Returns the rest.
bytes_view salvage::take_until_odd(bytes_view field)
{
    const auto is_usual = [&](std::uint32_t start) {
        const std::uint16_t type = start;
        return start >> 30 == 3 && (type == d_stream.last_type ||
                                    type == protocol::ipv4 || type == protocol::ipv6);
    };
    auto start = byte_reader(field).u32();
    // An End packet has its own CRC.
    if (!is_usual(start) && start >> 28 != 7)
        return field;
    for (;;) {
        const auto size = word_size + (start >> 16 & 0x0FFF);
        if (size + 4 > field.size())
            return field;
        if (!is_usual(byte_reader(field.subspan(size)).u32()))
            return field;
        field = d_packets.take_run(d_stream, field, size);
        start = byte_reader(field).u32();
    }
}

/// A frame that looks like the last is a repeat if it ends a PDU that has ended, or
/// starts one that has just begun.
[[gnu::noinline]] bool salvage::is_repeat(bytes_view field) const
{
    std::optional<bool> verdict;
    bbframe::for_each_gse_packet(field, [&](bytes_view packet) {
        const auto kind = packet[0] << 8 & (start_bit | end_bit);
        if (verdict || packet.size() <= word_size || kind == (start_bit | end_bit))
            return;
        const std::uint8_t id = d_packets.frag_id_of(packet[word_size]);
        verdict = kind == start_bit ? d_stream.pdus.has_just_begun(id)
                                    : kind == end_bit && !d_stream.pdus.is_open(id);
    });
    return verdict.value_or(false);
}

/// An Intermediate packet with label type 00 starts like padding. Its length and an
/// open Frag ID tell it apart.
bool salvage::is_mislabelled_fragment(bytes_view rest) const
{
    const auto size = bbframe::gse_packet_size(rest);
    return size > word_size + frag_id_size && size <= rest.size() &&
           d_stream.pdus.is_open(rest[word_size]);
}

} // namespace gr::datacast::gse
