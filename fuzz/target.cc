// SPDX-License-Identifier: GPL-3.0-or-later
#include "target.h"

#include "core/crc.h"
#include "core/text.h"
#include "ip/header.h"
#include "testing/flows.h"
#include <gnuradio/datacast/bbframe/header.h>

#include <algorithm>
#include <cstdlib>
#include <iostream>

namespace gr::datacast::fuzz {

void require(bool holds, const char* promise)
{
    if (holds)
        return;
    std::cerr << "broken promise: " << promise << "\n";
    std::abort();
}

bool refuses_nothing(const std::function<void()>& action)
{
    return testing::refusal(action) == "accepted";
}

void touch(bytes_view data)
{
    static bytes copy;
    copy.assign(data.begin(), data.end());
}

void render(const report& found)
{
    require(!found.to_json().empty(), "a report has a JSON form");
    const auto text = found.to_text();
    require(
        std::ranges::none_of(text, [](unsigned char c) { return c < 0x20 && c != '\n'; }),
        "a report's text has no control characters");
}

std::size_t drive(link_decoder& decoder, const byte_list& parts)
{
    std::int64_t packets = 0, payload_bytes = 0;
    packet_callback sink([&](const packet_view& packet) {
        touch(packet.data);
        for (const auto& header : packet.extensions)
            touch(header.body);
        ++packets;
        payload_bytes += std::ssize(packet.data);
    });
    decoder.watch_frames([](const frame_view& frame) { touch(frame.data); });
    for (const auto& part : parts) {
        if (part.empty())
            decoder.pause(sink);
        else
            decoder.push(part, sink);
    }
    decoder.finish(sink);

    const auto stats = decoder.stats();
    require(stats.count("packets") == packets, "`packets` counts what came out");
    require(stats.count("payload_bytes") == payload_bytes,
            "`payload_bytes` counts what came out");
    require(decoder.drops().total() + decoder.violations().total() < 1ULL << 48,
            "no counter runs backwards");
    render(decoder.describe());
    return packets;
}

byte_list
frames_of(link_encoder&& encoder, const byte_list& packets, std::uint16_t protocol_type)
{
    for (const auto& packet : packets)
        encoder.push({ packet, protocol_type }, {});
    return testing::drain(encoder);
}

byte_list shortened(byte_list parts)
{
    std::size_t left = 4000;
    for (auto& part : parts) {
        part.resize(std::min(part.size(), left));
        left -= part.size();
    }
    std::erase(parts, bytes());
    return parts;
}

byte_list sample_packets()
{
    using testing::udp_packet;
    return { udp_packet(40),
             udp_packet(41, "192.0.2.2", 1),
             udp_packet(900, "239.1.2.3"),
             udp_packet(60, "ff3e::1"),
             udp_packet(400, "ff3e::1", 1),
             udp_packet(64, "239.1.2.3", 1) };
}

byte_list steady_flow(std::size_t count, std::size_t payload_size)
{
    testing::flow_maker flow{ .kind = testing::flow_maker::kind::udp,
                              .payload_size = payload_size };
    byte_list packets(count);
    std::ranges::generate(packets, [&] { return flow.next(); });
    return packets;
}

byte_list lines_of(std::string_view text)
{
    byte_list lines;
    for (const auto line : split(text, "\n"))
        lines.emplace_back(line.begin(), line.end());
    return lines;
}

void repair_crc32(mutable_bytes data)
{
    if (data.size() >= crc32_size)
        byte_writer(data.last(crc32_size))
            .u32(crc32(data.first(data.size() - crc32_size)));
}

void repair_section(mutable_bytes section)
{
    if (section.size() < 3 + crc32_size)
        return;
    byte_writer(section.subspan(1))
        .u16((section[1] & 0xF0) << 8 | ((section.size() - 3) & 0xFFF));
    repair_crc32(section);
}

void repair_bbframe(mutable_bytes frame)
{
    constexpr auto size = bbframe::header::size;
    if (frame.size() < size)
        return;
    const auto crc = crc8(frame.first(size - 1));
    frame[size - 1] = crc ^ ((crc ^ frame[size - 1]) & 1);
    const auto header = bbframe::header::parse(frame);
    if (header && header->has_field_crc() && header->dfl / 8U <= frame.size() - size)
        repair_crc32(frame.subspan(size, header->dfl / 8));
}

void repair_ip(mutable_bytes packet)
{
    if (packet.size() < ip::ipv4_header_size)
        return;
    if (packet[0] >> 4 == 4)
        byte_writer(packet.subspan(2)).u16(packet.size());
    else
        byte_writer(packet.subspan(4)).u16(packet.size() - ip::ipv6_header_size);
    const auto header = ip::parse_header(packet);
    if (!header)
        return;
    if (header->protocol_type == protocol::ipv4) {
        byte_writer(packet.subspan(10)).u16(0);
        byte_writer(packet.subspan(10))
            .u16(~ip::ones_sum(packet.first(header->header_size)));
    }
    const auto udp = packet.subspan(header->header_size);
    if (header->next_protocol == ip::udp_protocol && udp.size() >= ip::udp_header_size) {
        byte_writer(udp.subspan(4)).u32(udp.size() << 16);
        byte_writer(udp.subspan(6))
            .u16(ip::udp_checksum(header->source, header->destination, udp));
    }
}

} // namespace gr::datacast::fuzz
