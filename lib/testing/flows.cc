// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/flows.h"

#include "ip/header.h"

namespace gr::datacast::testing {

bytes flow_maker::next()
{
    const auto addresses = [](int version) {
        return hex(
            version == 4
                ? "c0000201 ef010101"
                : "20010db8000000000000000000000001 ff0e0000000000000000000000000002");
    };
    bytes packet;
    if (kind == kind::rtp) {
        append_number(packet, (rtp_flags | csrcs) << 8 | marker << 7 | payload_type, 2);
        append_number(packet, sn, 2);
        append_number(packet, std::uint64_t{ ts } << 32 | 0x11223344, 8);
        append(packet, counting(4 * std::size_t{ csrcs }, csrcs));
    } else if (kind == kind::esp) {
        append_number(packet, std::uint64_t{ port } << 32 | sn, 8);
    }
    append_number(packet, serial, 4);
    append(packet, counting(payload_size - 4, serial++));
    std::uint8_t protocol = kind == kind::esp ? 50 : kind == kind::other ? 253 : 17;
    if (protocol == 17) {
        bytes udp;
        append_number(udp, 4000 << 16 | port, 4);
        append_number(udp, (8 + packet.size()) << 16, 4);
        packet = joined({ udp, packet });
        if (has_checksum)
            byte_writer(mutable_bytes(packet).subspan(6))
                .u16(ip::udp_checksum(addresses(versions.back()), {}, packet) ^
                     spoils_checksum);
    }
    for (auto version = versions.rbegin(); version != versions.rend(); ++version) {
        bytes header;
        if (*version == 4) {
            append_number(header, (0x4500 | tos) << 16 | (20 + packet.size()), 4);
            append_number(header, swaps_id ? id << 8 | id >> 8 : id, 2);
            append_number(header,
                          std::uint64_t{ df } << 46 | std::uint64_t{ ttl } << 24 |
                              protocol << 16,
                          6);
            append(header, addresses(4));
            byte_writer(mutable_bytes(header).subspan(10)).u16(~ip::ones_sum(header));
        } else {
            for (const auto size : options)
                packet = joined({ bytes{ std::exchange(protocol, 60),
                                         static_cast<std::uint8_t>(size - 1) },
                                  bytes(8 * size - 2), packet });
            append_number(header, 6U << 28 | tos << 20 | 0x12345, 4);
            append_number(header, packet.size() << 16 | protocol << 8 | ttl, 4);
            append(header, addresses(6));
        }
        packet = joined({ header, packet });
        protocol = *version == 4 ? 4 : 41;
    }
    ++sn;
    ts += stride;
    id += id_step;
    marker = false;
    return packet;
}

void flow_maker::disturb(std::mt19937& random)
{
    // Of any size, and as often small as large.
    const auto jump = [&] {
        return static_cast<std::uint32_t>(random()) >> random() % 32;
    };
    const std::function<void()> changes[] = {
        [&] { tos = random(); },
        [&] { ttl = random(); },
        [&] { df = !df; },
        [&] { id += jump(); },
        [&] { id += random() % 8; },
        [&] { id_step = random() % 3; },
        [&] { swaps_id = !swaps_id; },
        [&] { has_checksum = random() % 4 > 0; },
        [&] { options.assign(random() % 3, 1 + random() % 3); },
        [&] { sn += jump(); },
        [&] { sn -= random() % 5; },
        [&] { ts += jump(); },
        [&] { ts -= jump(); },
        [&] { ts += stride * (jump() % 5000); },
        [&] { ts -= stride * (random() % 20); },
        [&] { stride = random() % 3 * 160; },
        [&] { rtp_flags = 0x80 | (random() & 0x30); },
        [&] { payload_type = random() % 64; },
        [&] { csrcs = random() % 2 * (random() % 16); },
        [&] { marker = true; },
        [&] { payload_size = 4 + random() % 200; },
        [&] {
            const auto lost = random() % 40;
            sn += lost;
            ts += lost * stride;
            id += lost * id_step;
        },
    };
    do
        changes[random() % std::size(changes)]();
    while (random() % 2 == 0);
}

} // namespace gr::datacast::testing
