// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "alp/header.h"
#include "ip/splice_guard.h"

#include <bitset>

namespace gr::datacast::alp {

/// What a loss could have done to an ALP packet.
struct doubt {
    ip::exposure inside = ip::exposure::none;
    /// It came in verified frames, so no packet before it has been lost unnoticed.
    bool verified = false;
};

/// Keeps out the packets that damage has made up. Where there is no doubt, all pass.
class salvage
{
public:
    /// `extended_types` must outlive it.
    salvage(bool drop_suspects,
            const std::vector<std::uint16_t>& extended_types,
            counters& drops)
        : guard(drop_suspects, drops), d_extended_types(extended_types), d_drops(drops)
    {
    }

    /// Whether an ALP packet is worth reading. If not, the reason is counted.
    bool admits(const header& header, bytes_view packet, ip::exposure risk);
    void note_ipv4() { d_usual_types[0] = true; }

    /// For the packets that are read out of it.
    ip::splice_guard guard;

private:
    bool is_credible(const header& header, bytes_view packet) const;
    bool is_stranger(const header& header, bytes_view packet, ip::exposure risk);

    const std::vector<std::uint16_t>& d_extended_types;
    counters& d_drops;
    /// The packet types that have come beyond doubt, and that of the last one in doubt.
    std::bitset<8> d_usual_types;
    std::optional<packet_type> d_stranger;
};

inline ip::exposure seam_if(bool has_seam)
{
    return has_seam ? ip::exposure::seam : ip::exposure::none;
}

} // namespace gr::datacast::alp
