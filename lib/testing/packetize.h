// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tables/sections.h"
#include "testing/transport.h"

namespace gr::datacast::ts {

/// The sections back to back on PID 0x100, at most `cap` of them starting in a packet.
inline testing::byte_list packetize(const testing::byte_list& sections,
                                    std::size_t cap = packetizer::unlimited)
{
    packetizer packer(0x100, cap);
    testing::byte_list packets;
    for (auto next = sections.begin(); next != sections.end() || !packer.empty();) {
        while (next != sections.end() && !packer.full())
            packer.add(*next++);
        packer.write(packet_buffer(packets.emplace_back(packet_size)));
    }
    return packets;
}

} // namespace gr::datacast::ts
