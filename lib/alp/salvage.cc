// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/salvage.h"

#include "alp/detect.h"
#include "alp/reasons.h"

#include <utility>

namespace gr::datacast::alp {

bool salvage::admits(const header& header, bytes_view packet, ip::exposure risk)
{
    // These have no checksum that could prove them whole.
    if (risk == ip::exposure::gap &&
        (header.type == packet_type::ts || header.type == packet_type::signalling)) {
        d_drops.count(drop::spans_gap);
        return false;
    }
    if (is_stranger(header, packet, risk)) {
        d_drops.count(unusual_packet);
        return false;
    }
    return true;
}

/// Whether a packet has fields that damage would hardly get right.
bool salvage::is_credible(const header& header, bytes_view packet) const
{
    if (header.type == packet_type::signalling)
        return (byte_reader(header.type_header).u24() & 0xFFFF) == 0xFFFF;
    return header.type == packet_type::extension
               ? std::ranges::count(d_extended_types,
                                    byte_reader(header.type_header).u16()) > 0
               : stream_format::examine(packet).looks == sighting::plausible;
}

/// Damage makes up packets of any type, and most types have no checksum. So on a damaged
/// stream of IP, a doubtful packet of another type counts only as the second of its kind.
bool salvage::is_stranger(const header& header, bytes_view packet, ip::exposure risk)
{
    const auto type = static_cast<std::size_t>(header.type);
    if (d_usual_types[type]) [[likely]]
        return false;
    if (risk != ip::exposure::none && guard.is_wary() &&
        (d_usual_types[0] ||
         d_usual_types[static_cast<std::size_t>(packet_type::compressed)]) &&
        !is_credible(header, packet) &&
        std::exchange(d_stranger, header.type) != header.type)
        return true;
    d_usual_types[type] = true;
    return false;
}

} // namespace gr::datacast::alp
