// SPDX-License-Identifier: GPL-3.0-or-later
#include "rohc/dissection.h"

#include "core/rtp.h"

#include "ip/header.h"

namespace gr::datacast::rohc {
namespace {

/// The IP header at `at`, if it reaches just to the end and loses nothing by compression.
std::optional<dissection::level> read_ip_level(bytes_view packet, std::uint16_t at)
{
    byte_reader reader(packet.subspan(at));
    const auto size = reader.remaining();
    const auto first = reader.u32(), second = reader.u32();
    if (first >> 24 == 0x45) {
        const auto third = reader.u32();
        const auto sum =
            std::uint64_t{ first } + second + third + reader.u32() + reader.u32();
        // A checksum of all ones may add up too, but would come back as zero.
        if (!reader.ok() || (first & 0xFFFF) != size || (second & 0xBFFF) != 0 ||
            sum % 0xFFFF != 0 || (third & 0xFFFF) == 0xFFFF)
            return std::nullopt;
        return { { at, static_cast<std::uint16_t>(at + ip::ipv4_header_size), true,
                   static_cast<std::uint8_t>(third >> 16) } };
    }
    reader.skip(32);
    if (first >> 28 != 6 || !reader.ok() || second >> 16 != reader.remaining())
        return std::nullopt;
    std::uint8_t type = second >> 8;
    for (int count = 0;
         type == next::hop_by_hop || type == next::routing || type == next::destination;
         ++count) {
        type = reader.u8();
        reader.skip(8 * reader.u8() + 6);
        if (!reader.ok() || count == 15)
            return std::nullopt;
    }
    const auto end = packet.size() - reader.remaining();
    if (end > dissection::max_size)
        return std::nullopt;
    return { { at, static_cast<std::uint16_t>(end), false, type } };
}

} // namespace

bool dissection::read(bytes_view packet)
{
    const auto outer = read_ip_level(packet, 0);
    if (!outer)
        return false;
    ip[0] = *outer;
    ip_count = 1;
    if (outer->protocol == next::ipv4 || outer->protocol == next::ipv6) [[unlikely]]
        if (const auto second = read_ip_level(packet, outer->end);
            second && second->is_v4 == (outer->protocol == next::ipv4))
            ip[ip_count++] = *second;
    const auto rest = packet.subspan(transport_at());
    const auto protocol = inner().protocol;
    profile = rest.size() < 8         ? profile::ip
              : protocol == next::esp ? profile::esp
              : protocol == next::udp && (byte_reader(rest).u48() & 0xFFFF) == rest.size()
                  ? profile::udp
                  : profile::ip;
    return true;
}

bool dissection::may_be_rtp(bytes_view packet) const
{
    return rtp::parse(packet.subspan(transport_at() + ip::udp_header_size)).has_value();
}

std::size_t dissection::header_size(bytes_view packet) const
{
    const auto at = transport_at();
    if (profile == profile::rtp)
        return at + ip::udp_header_size +
               rtp::header_size(packet[at + ip::udp_header_size]);
    return profile == profile::ip ? at : at + 8;
}

void dissection::write_static_chain(bytes_view packet, byte_writer& out) const
{
    for (std::size_t index = 0; index < ip_count; ++index) {
        const auto& level = ip[index];
        const auto* header = packet.data() + level.at;
        // RFC 3843, 3.1: the chain would otherwise go on into a header that stays as it
        // is.
        const bool ends_early = index + 1 == ip_count && (level.protocol == next::ipv4 ||
                                                          level.protocol == next::ipv6);
        if (level.is_v4) {
            out.u16((ends_early ? 0xC000 : 0x4000) | level.protocol);
            out.put({ header + 12, 8 });
        } else {
            out.u32((ends_early ? 0xEU : 6U) << 28 |
                    (byte_reader({ header, 4 }).u32() & 0xFFFFF) << 8 | level.protocol);
            out.put({ header + 8, 32 });
        }
    }
    const auto* transport = packet.data() + transport_at();
    if (profile != profile::ip)
        out.put({ transport, 4 });
    if (profile == profile::rtp)
        out.put({ transport + ip::udp_header_size + 8, 4 });
}

} // namespace gr::datacast::rohc
