// SPDX-License-Identifier: GPL-3.0-or-later
#include "demux/content.h"

#include "core/crc.h"
#include "ip/header.h"
#include "tables/tables.h"

namespace gr::datacast::ts {
namespace {

content content_of_pes(bytes_view start)
{
    byte_reader reader(start);
    if (reader.u24() != 1)
        return content::unknown;
    const auto stream_id = reader.u8();
    if (stream_id < 0xBC)
        return content::unknown;
    reader.skip(4);
    reader.skip(reader.u8());
    const auto data_identifier = reader.u8();
    const bool is_data =
        stream_id == 0xBF ||
        (stream_id == 0xBD && (data_identifier == 0x21 || data_identifier == 0x22));
    return is_data ? content::stream : content::other;
}

/// Whether the SNDU is that of an IP packet, to judge by all but its CRC.
bool is_sndu_of_ip(bytes_view sndu)
{
    constexpr std::size_t address_size = 6;
    byte_reader reader(sndu.first(sndu.size() - crc32_size));
    const bool has_address = !(reader.u16() & 0x8000);
    const auto type = reader.u16();
    reader.skip(has_address ? address_size : 0);
    const auto header = ip::parse_header(reader.rest());
    return header && header->protocol_type == type &&
           header->packet_size == reader.remaining();
}

} // namespace

const char* name_of(content kind)
{
    constexpr std::array names{ "unknown", "other", "pipe", "stream",  "ule",
                                "tables",  "int",   "mpe",  "carousel" };
    return names.at(static_cast<std::size_t>(kind));
}

content content_of_table(std::uint8_t id)
{
    switch (id) {
    case table_id::mpe:
        return content::mpe;
    case table_id::dsmcc_control:
    case table_id::dsmcc_data:
        return content::carousel;
    case table_id::notification:
        return content::notification;
    default:
        return content::tables;
    }
}

content sniffer::add(const packet& packet)
{
    if (d_held.size() == max_packets * packet_size)
        d_held.erase(d_held.begin(), d_held.begin() + max_packets / 4 * packet_size);
    d_held.reserve(max_packets * packet_size);
    append(d_held, packet.whole);

    byte_reader reader(packet.payload);
    const auto tail = packet.unit_start ? reader.take(reader.u8()) : reader.rest();
    if (d_in_unit) {
        append(d_unit, tail);
        if (const auto kind = judge(); kind != content::unknown)
            return kind;
    }
    if (!packet.unit_start)
        return content::unknown;
    d_unit.assign(reader.rest().begin(), reader.rest().end());
    d_in_unit = true;
    const auto kind = judge();
    return kind != content::unknown ? kind : content_of_pes(packet.payload);
}

content sniffer::judge()
{
    const bytes_view unit = d_unit;
    const std::size_t sndu_size = 4 + (byte_reader(unit).u16() & 0x7FFF);
    const auto section_size = section::declared_size(unit);
    // Checks each reading once: when its last byte has just come.
    const auto just_ended = [&](std::size_t size) {
        return size > 8 && size <= unit.size() && unit.size() - size < payload_size;
    };
    // Units that all fail their CRC are still MPE or ULE, and that is worth saying.
    constexpr std::size_t enough = 3;
    if (just_ended(sndu_size) &&
        (crc32(unit.first(sndu_size)) == 0 ||
         (is_sndu_of_ip(unit.first(sndu_size)) && ++d_bad_datagrams == enough)))
        return content::ule;
    if (just_ended(section_size)) {
        counters unused;
        const auto kind = content_of_table(unit[0]);
        const bool is_dsmcc = kind == content::mpe || kind == content::carousel;
        if (section::parse(unit, unused,
                           is_dsmcc ? section::trailer::crc_or_checksum
                                    : section::trailer::crc))
            return kind;
        constexpr std::size_t mpe_header_size = 12;
        const auto datagram = unit.subspan(std::min(unit.size(), mpe_header_size));
        if (kind == content::mpe && ip::parse_header(datagram) &&
            ++d_bad_datagrams == enough)
            return kind;
    }
    d_in_unit = unit.size() < std::max({ sndu_size, section_size, section::prefix_size });
    return content::unknown;
}

} // namespace gr::datacast::ts
