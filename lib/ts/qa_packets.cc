// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/packetize.h"
#include "ts/synchronizer.h"

namespace gr::datacast::ts {
namespace {
using namespace datacast::testing;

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

struct receiver : packet_handler {
    void on_packet(const packet& packet) override
    {
        packets.push_back(copy_of(packet.whole));
    }
    receiver& read(bytes_view stream, std::size_t chunk = 1 << 20)
    {
        for (byte_reader reader(stream); !reader.empty();)
            sync.push(reader.take(std::min(chunk, reader.remaining())), *this);
        sync.finish(*this);
        return *this;
    }

    counters drops;
    synchronizer sync{ drops };
    byte_list packets;
};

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
            CHECK_EQUAL(r.sync.container(),
                        stride == 188 ? "ts" : "ts" + std::to_string(stride));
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
    CHECK_EQUAL(r.sync.container(), "rtp");
    CHECK_EQUAL(r.sync.skipped_bytes(), 0U);
}

} // namespace
} // namespace gr::datacast::ts
