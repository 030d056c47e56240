// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/format.h"

#include <array>

namespace gr::datacast::rohc {

/// Where a packet's compressible headers are.
struct dissection {
    struct level {
        std::uint16_t at = 0;
        /// Behind its extension headers.
        std::uint16_t end = 0;
        bool is_v4 = false;
        std::uint8_t protocol = 0;

        bool operator==(const level&) const = default;
    };

    /// Two IPv6 headers, UDP and RTP.
    static constexpr std::size_t max_static_chain = 2 * 36 + 8;
    /// The most bytes of IP and extension headers.
    static constexpr std::size_t max_size = 2048;

    /// Returns false unless the IP header could be made again bit for bit. The profile is
    /// then UDP, ESP or IP.
    bool read(bytes_view packet);
    /// Whether UDP holds what could be RTP, and is not RTCP.
    bool may_be_rtp(bytes_view packet) const;

    std::size_t transport_at() const { return inner().end; }
    std::size_t header_size(bytes_view packet) const;
    const level& inner() const { return ip[ip_count - 1]; }
    void write_static_chain(bytes_view packet, byte_writer& out) const;

    std::array<level, 2> ip;
    std::uint8_t ip_count = 0;
    rohc::profile profile = profile::ip;

    bool operator==(const dissection&) const = default;
};

} // namespace gr::datacast::rohc
