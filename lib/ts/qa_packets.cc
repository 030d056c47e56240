// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/support.h"
#include "ts/sections.h"
#include "ts/synchronizer.h"

namespace gr::datacast::ts {
namespace {
using namespace datacast::testing;

bytes padded(bytes start)
{
    start.resize(packet_size, 0xFF);
    return start;
}

byte_list numbered_packets(std::size_t count, std::uint16_t pid = 0x100)
{
    std::mt19937 random(1);
    byte_list packets;
    for (std::size_t i = 0; i < count; ++i) {
        bytes header;
        append_number(header, 0x47000010 | pid << 8 | i % 16, 4);
        packets.push_back(joined({ header, random_bytes(random, payload_size) }));
    }
    return packets;
}

bytes stream_of(const byte_list& packets, std::size_t stride = packet_size)
{
    bytes stream;
    for (const auto& packet : packets)
        append(stream, joined({ bytes(stride == 192 ? 4 : 0, 0x80), packet,
                                bytes(stride == 204 ? 16 : 0, 0x55) }));
    return stream;
}

struct receiver : packet_handler, section_handler {
    void on_packet(const packet& packet) override
    {
        packets.push_back(copy_of(packet.whole));
    }
    void on_section(std::uint16_t, bytes_view section) override
    {
        sections.push_back(copy_of(section));
    }
    receiver& read(bytes_view stream, std::size_t chunk = 1 << 20)
    {
        for (byte_reader reader(stream); !reader.empty();)
            sync.push(reader.take(std::min(chunk, reader.remaining())), *this);
        sync.finish(*this);
        return *this;
    }
    receiver& assemble(const byte_list& input)
    {
        for (const auto& packet : input)
            assembler.push(parse_packet(packet), *this);
        assembler.finish();
        return *this;
    }

    counters drops;
    synchronizer sync{ drops };
    section_assembler assembler{ drops };
    byte_list packets, sections;
};

byte_list packetize(const byte_list& sections, std::size_t cap = packetizer::unlimited)
{
    packetizer packer(0x100, cap);
    byte_list packets;
    for (auto next = sections.begin(); next != sections.end() || !packer.empty();) {
        while (next != sections.end() && !packer.full())
            packer.add(*next++);
        packer.write(packet_buffer(packets.emplace_back(packet_size)));
    }
    return packets;
}

bytes section_of(std::size_t size, unsigned serial = 0)
{
    return section::build({ .table_id = 0x3E },
                          counting(size - section::overhead, serial));
}

QA_CASE(ts_packet, fields_follow_table_2_2)
{
    const auto data = padded(hex("47 7234 b5 07 90 00000001 ff2b aa"));
    const auto packet = parse_packet(data);
    CHECK_EQUAL(packet.pid, 0x1234);
    CHECK(packet.unit_start && packet.priority && packet.discontinuity());
    CHECK(!(packet.error || packet.malformed));
    CHECK_EQUAL(packet.scrambling, 2);
    CHECK_EQUAL(packet.counter, 5);
    CHECK_EQUAL(packet.pcr(), 3 * 300 + 299);
    CHECK_EQUAL(packet.payload.size(), 176U);
    CHECK_EQUAL(packet.payload[0], 0xAA);
    CHECK(parse_packet(padded(hex("47 0100 30 b8"))).malformed);
    CHECK(parse_packet(padded(hex("47 0100 00"))).malformed);
}

QA_CASE(ts_packet, adaptation_field_takes_up_slack)
{
    packet_writer writer(0x100);
    bytes out(packet_size);
    writer.write(packet_buffer(out), counting(183), true);
    CHECK_EQUAL(out, joined({ hex("47 4100 30 00"), counting(183) }));
    writer.write(packet_buffer(out), counting(181), false);
    CHECK_EQUAL(out, joined({ hex("47 0100 31 02 00 ff"), counting(181) }));
    writer.write(packet_buffer(out), {}, false, 3 * 300 + 299);
    CHECK_EQUAL(out, padded(hex("47 0100 21 b7 10 00000001 ff2b")));
}

QA_CASE(ts_sync, finds_every_stride_from_every_offset_in_any_chunks)
{
    // The low byte of this PID is a second sync byte in every packet.
    const auto packets = numbered_packets(12, 0x147);
    for (const std::size_t stride : { 188, 192, 204 }) {
        const auto stream = stream_of(packets, stride);
        for (std::size_t offset = 0; offset < stride; ++offset) {
            receiver r;
            r.read(bytes_view(stream).subspan(offset), 1 + offset * 7 % 400);
            const bool first_is_whole = offset <= (stride == 192 ? 4U : 0U);
            CHECK_EQUAL(r.packets,
                        byte_list(packets.begin() + !first_is_whole, packets.end()),
                        stride, offset);
            CHECK_EQUAL(r.sync.stride(), stride);
            CHECK_EQUAL(summary(r.drops), "");
        }
    }
}

QA_CASE(ts_sync, packets_inside_the_payload_are_not_the_stream)
{
    const byte_list nulls(7, padded(hex("47 1fff 10")));
    for (const auto& inner : { numbered_packets(7, 0x200), nulls }) {
        const auto datagram = section::build({ .table_id = 0x3E }, stream_of(inner));
        const auto packets = packetize(byte_list(4, datagram));
        const auto stream = stream_of(packets);
        for (std::size_t offset = 0; offset < 16 * packet_size; ++offset) {
            const auto cut = static_cast<int>((offset + packet_size - 1) / packet_size);
            CHECK_EQUAL(receiver().read(bytes_view(stream).subspan(offset)).packets,
                        byte_list(packets.begin() + cut, packets.end()), offset);
        }
    }
}

QA_CASE(ts_sync, a_sync_byte_before_stuffing_starts_no_packet)
{
    const byte_list packets(6, padded(hex("47 4100 10 00 01 02 47")));
    CHECK_EQUAL(receiver().read(stream_of(packets)).packets, packets);
}

QA_CASE(ts_sync, takes_inputs_too_short_to_lock_on)
{
    for (const std::size_t stride : { 188, 192, 204 })
        for (std::size_t count = 1; count < 8; ++count) {
            const auto packets = numbered_packets(count);
            CHECK_EQUAL(receiver().read(stream_of(packets, stride)).packets, packets);
        }
    receiver live;
    live.sync.push(numbered_packets(1)[0], live);
    live.sync.pause(live);
    CHECK_EQUAL(live.packets.size(), 1U);
}

QA_CASE(ts_sync, damage_costs_only_the_packets_it_touches)
{
    auto packets = numbered_packets(30);
    auto stream = stream_of(packets);
    stream[10 * 188] = 0;
    stream.insert(stream.begin() + 20 * 188, 33, 0);
    stream.pop_back();
    packets.pop_back();
    packets.erase(packets.begin() + 10);
    for (const std::size_t chunk : { 1, 188, 1000, 100000 }) {
        receiver r;
        CHECK_EQUAL(r.read(stream, chunk).packets, packets);
        CHECK_EQUAL(summary(r.drops), "incomplete_at_end=1 lost_sync=2");
        CHECK_EQUAL(r.sync.skipped_bytes(), 188U + 33U + 187U);
    }
}

QA_CASE(ts_sync, explains_an_input_that_is_no_transport_stream)
{
    std::mt19937 random(2);
    CHECK_EQUAL(summary(receiver().read(random_bytes(random, 100000)).drops),
                "no_ts_sync=1");
    CHECK_EQUAL(summary(receiver().read(bytes(5000, 0x47)).drops), "no_ts_sync=1");
}

QA_CASE(ts_sync, strips_rtp_headers)
{
    const auto packets = numbered_packets(3);
    receiver r;
    r.sync.push(joined({ hex("8021 0001 00000000 00000001"), packets[0] }), r);
    // One contributing source, an extension of one word, and three bytes of padding.
    r.sync.push(joined({ hex("b121 0002 00000000 00000001 00000002 bede0001 47474747"),
                         packets[1], packets[2], hex("000003") }),
                r);
    r.sync.finish(r);
    CHECK_EQUAL(r.packets, packets);
    CHECK(r.sync.is_rtp());
    CHECK_EQUAL(r.sync.skipped_bytes(), 0U);
}

QA_CASE(ts_sections, follow_each_other_behind_a_pointer_field)
{
    const auto a = section_of(200), b = section_of(20);
    CHECK_EQUAL(packetize({ a, b }),
                (byte_list{ joined({ hex("47 4100 10 00"), bytes_view(a).first(183) }),
                            padded(joined(
                                { hex("47 4100 11 11"), bytes_view(a).last(17), b })) }));
    CHECK_EQUAL(packetize({ a, b }, 1).size(), 3U);
    CHECK_EQUAL(packetize(byte_list(9, section_of(12)), 4).size(), 3U);
}

QA_CASE(ts_sections, survive_every_split_position)
{
    for (std::size_t size = 12; size < 12 + 3 * 184; ++size) {
        const byte_list sections{ section_of(size), section_of(13), section_of(4096) };
        receiver r;
        CHECK_EQUAL(r.assemble(packetize(sections)).sections, sections, size);
        CHECK_EQUAL(summary(r.drops), "");
    }
}

QA_CASE(ts_sections, may_have_their_length_field_cut)
{
    for (const std::size_t head : { 1, 2 }) {
        const auto a = section_of(183 - head), b = section_of(30);
        const byte_list packets{
            joined({ hex("47 4100 10 00"), a, bytes_view(b).first(head) }),
            padded(joined({ hex("47 0100 11"), bytes_view(b).subspan(head) }))
        };
        CHECK_EQUAL(receiver().assemble(packets).sections, (byte_list{ a, b }));
    }
}

QA_CASE(ts_sections, every_pointer_value_spares_the_sections_after_it)
{
    const byte_list sections{ section_of(200), section_of(166), section_of(50) };
    for (unsigned pointer = 0; pointer < 256; ++pointer) {
        auto packets = packetize(sections);
        packets[1][4] = static_cast<std::uint8_t>(pointer);
        receiver r;
        CHECK_EQUAL(r.assemble(packets).sections.back(), sections.back());
        CHECK_EQUAL(r.drops[drop::pointer_field], pointer > 183);
        CHECK_EQUAL(r.sections.front() == sections.front(),
                    pointer >= 17 && pointer <= 183);
    }
}

QA_CASE(ts_continuity, faults_cost_only_the_section_they_touch)
{
    const byte_list sections{ section_of(400, 1), section_of(4000, 2),
                              section_of(400, 3) };
    const byte_list outer{ sections[0], sections[2] };
    const auto expect = [&](const auto& damage, const byte_list& left,
                            const char* drops) {
        auto packets = packetize(sections);
        damage(packets);
        receiver r;
        CHECK_EQUAL(r.assemble(packets).sections, left, drops);
        CHECK_EQUAL(summary(r.drops), drops);
    };
    expect([](byte_list& p) { p.insert(p.begin() + 4, bytes(p[4])); }, sections,
           "duplicate_packet=1");
    expect([](byte_list& p) { p.erase(p.begin() + 4); }, outer,
           "continuity_gap=1 section_interrupted=1");
    expect([](byte_list& p) { p.erase(p.begin() + 4, p.begin() + 19); }, outer,
           "continuity_gap=1 section_interrupted=1");
    expect([](byte_list& p) { p[4][1] |= 0x80; }, outer,
           "continuity_gap=1 section_interrupted=1 transport_error=1");
    expect([](byte_list& p) { p[4][3] |= 0x80; }, outer,
           "scrambled_packet=1 section_interrupted=1");
    expect([](byte_list& p) { p.insert(p.begin() + 4, padded(hex("47 0100 23 b7 00"))); },
           sections, "");
    expect([](byte_list& p) { p.pop_back(); }, { sections[0], sections[1] },
           "incomplete_at_end=1");
}

} // namespace
} // namespace gr::datacast::ts
