// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "testing/support.h"

namespace gr::datacast::testing {

/// Makes the packets of one flow, whose fields a test changes between them.
struct flow_maker {
    enum class kind { rtp, udp, esp, other };

    /// The next packet. The numbers then move on as a steady sender's do.
    bytes next();
    /// Changes some of the fields, as `random` says.
    void disturb(std::mt19937& random);

    flow_maker::kind kind = kind::rtp;
    /// 4 or 6 for each IP header, the outermost first.
    std::vector<int> versions{ 4 };
    std::uint8_t tos = 0, ttl = 64;
    std::uint16_t id = 1000, id_step = 1, port = 5004;
    bool df = true, swaps_id = false, has_checksum = true, spoils_checksum = false;
    /// The sizes of the IPv6 destination options headers, in units of eight bytes.
    std::vector<std::uint8_t> options;
    std::uint32_t sn = 100, ts = 160000, stride = 160;
    std::uint8_t rtp_flags = 0x80, payload_type = 8, csrcs = 0;
    bool marker = false;
    std::size_t payload_size = 20;
    /// It fills the payload, so that no two packets are alike.
    std::uint32_t serial = 0;
};

} // namespace gr::datacast::testing
