// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/transport.h"

#include <gnuradio/datacast/ule/codec.h>

namespace gr::datacast::ule {
namespace {
using namespace datacast::testing;
using namespace std::chrono_literals;

using received = decoding<decoder, decoder_config>;

received receive(const byte_list& parts, const text_list& options = { "pid=0x100" })
{
    return received({ flat(parts) }, configured<decoder_config>(options));
}

/// The TS packets of the ULE stream alone.
byte_list send(const byte_list& packets, const text_list& options = { "label=none" })
{
    return ts_packets_in(
        encode_with<encoder>(configured<encoder_config>(options), packets), 0x100);
}

/// An SNDU without address. `type` may hold extension headers too.
bytes sndu_of(bytes_view pdu, const char* type = "0800")
{
    bytes word;
    append_number(word, 0x8000 | (hex(type).size() + pdu.size() + 2), 2);
    return with_crc(joined({ word, hex(type), pdu }));
}

QA_CASE(ule_sndu, follows_section_4_with_and_without_address)
{
    const auto packet = udp_packet(60, "2001:db8::2");
    const auto plain = ts_packets_for({ with_crc(joined({ hex("8040 86dd"), packet })) });
    const auto addressed =
        ts_packets_for({ with_crc(joined({ hex("0046 86dd 020000000007"), packet })) });
    CHECK_EQUAL(send({ packet }), plain);
    CHECK_EQUAL(send({ packet }, { "label=02:00:00:00:00:07" }), addressed);
    CHECK_EQUAL(receive(addressed, { "label=02:00:00:00:00:07" }).data,
                byte_list{ packet });
    CHECK_EQUAL(receive(addressed, { "label=02:00:00:00:00:08" }).drops,
                "label_filtered=1");
    CHECK_EQUAL(receive(plain, { "label=02:00:00:00:00:08" }).data, byte_list{ packet });
}

QA_CASE(ule_sndu, the_largest_stops_short_of_the_end_indicator)
{
    for (const auto& [option, largest] :
         { std::pair("label=none", 32762),
           std::pair("label=02:00:00:00:00:07", 32757) }) {
        const byte_list packets{ udp_packet(largest), udp_packet(40) };
        CHECK_EQUAL(receive(send(packets, { option }), {}).data, packets);
        encoder sender(configured<encoder_config>({ option }));
        CHECK(!sender.push({ udp_packet(largest + 1) }, {}));
        CHECK_EQUAL(summary(sender.drops()), "oversize=1");
    }
}

QA_CASE(ule_sndu, every_too_short_length_is_counted)
{
    const auto packet = udp_packet(40);
    for (const unsigned d_bit : { 0x8000, 0 })
        for (unsigned length = 0; length <= (d_bit ? 4 : 10); ++length) {
            bytes start;
            append_number(start, (d_bit | length) << 16 | 0x0800, 4);
            start.resize(std::max(length, 4U), 1);
            const auto result =
                receive(ts_packets_for({ with_crc(start), sndu_of(packet) }));
            CHECK_EQUAL(result.data, byte_list{ packet });
            CHECK_EQUAL(result.drops, "sndu_length=1", length);
        }
}

QA_CASE(ule_sndu, damage_is_counted_by_reason)
{
    const auto packet = udp_packet(200);
    const auto clean = ts_packets_for({ sndu_of(packet), sndu_of(packet) });
    const auto drops_after = [&](std::size_t at, std::uint8_t flip) {
        auto stream = clean;
        stream[1][at] ^= flip;
        const auto result = receive(stream);
        CHECK_EQUAL(result.data.size(), at < 29 ? 1 : 2, at);
        return result.drops;
    };
    CHECK_EQUAL(drops_after(10, 1), "sndu_crc=1");
    CHECK_EQUAL(drops_after(3, 0x80), "scrambled_packet=1 sndu_interrupted=1");
    CHECK_EQUAL(drops_after(3, 0x20), "sndu_interrupted=1 ule_adaptation=1");
    CHECK_EQUAL(drops_after(29, 1), "sndu_delimiting=1");
    auto unmarked = clean;
    unmarked[2][1] ^= 0x40;
    CHECK_EQUAL(receive(unmarked).drops, "sndu_delimiting=1");
    CHECK_EQUAL(receive({ clean[0] }).drops, "incomplete_at_end=1");
}

QA_CASE(ule_extension, bridging_padding_and_concatenation_have_their_types)
{
    const auto packet = udp_packet(40);
    const auto frame = joined({ hex("020000000002 020000000001 0800"), packet });
    const auto check = [](const byte_list& sent, const char* option, const bytes& sndu) {
        CHECK_EQUAL(send(sent, { "label=none", option }), ts_packets_for({ sndu }),
                    option);
        CHECK_EQUAL(receive(ts_packets_for({ sndu })).data, sent, option);
    };
    check({ frame }, "input=bridged", sndu_of(frame, "0001"));
    check({ packet }, "padding_words=3", sndu_of(packet, "0300 00000000 0800"));
    check({ packet, packet }, "pdu_concat_bytes=500",
          sndu_of(joined({ hex("0028"), packet, hex("0028"), packet }), "0003 0800"));
    const auto inner = ts_packet(0x20, 0, false, {});
    check({ inner }, "input=ts", sndu_of(inner, "0002"));
}

QA_CASE(ule_extension, a_time_stamp_is_carried_and_unknown_headers_follow_their_kind)
{
    const auto packet = udp_packet(40), stamped = sndu_of(packet, "0301 00000102 0800");
    encoder sender(configured<encoder_config>({ "label=none", "timestamps=true" }));
    sender.push({ packet }, 258us);
    CHECK_EQUAL(ts_packets_in(drain(sender), 0x100), ts_packets_for({ stamped }));

    const auto result =
        receive(ts_packets_for({ stamped, sndu_of(packet, "0277 abcd 0800"),
                                 sndu_of(packet, "0077"), sndu_of(packet, "0000") }));
    CHECK_EQUAL(result.data, (byte_list{ packet, packet }));
    CHECK_EQUAL(result.details[0].timestamp_us, 258);
    CHECK_EQUAL(result.drops, "test_packet=1 unknown_extension=1");
}

QA_CASE(ule_packing, follows_section_6_2_at_each_boundary)
{
    const auto next = udp_packet(40), second = sndu_of(next);
    const bytes_view after = second;
    const auto check = [&](std::size_t size, const auto& payloads) {
        const auto packet = udp_packet(size - 8), first = sndu_of(packet);
        byte_list expected;
        for (const auto& [start, payload] : payloads(bytes_view(first)))
            expected.push_back(ts_packet(0x100, expected.size(), start, payload));
        CHECK_EQUAL(send({ packet, next }), expected, size);
        CHECK_EQUAL(receive(expected).data, (byte_list{ packet, next }), size);
    };
    using list = std::vector<std::pair<bool, bytes>>;
    const auto start = [](std::uint8_t pointer, bytes_view one, bytes_view two = {}) {
        return std::pair(true, joined({ bytes{ pointer }, one, two }));
    };
    for (const std::size_t size : { 182, 183 })
        check(size, [&](bytes_view one) {
            return list{ start(0, one), start(0, after) };
        });
    for (const std::size_t size : { 180, 181 })
        check(size, [&](bytes_view one) {
            return list{ start(0, one, after.first(183 - size)),
                         { false, copy_of(after.subspan(183 - size)) } };
        });
    check(364, [&](bytes_view one) {
        return list{ start(0, one.first(183)),
                     start(181, one.subspan(183), after.first(2)),
                     { false, copy_of(after.subspan(2)) } };
    });
    for (const std::size_t size : { 365, 366, 367 })
        check(size, [&](bytes_view one) {
            return list{ start(0, one.first(183)),
                         { false, copy_of(one.subspan(183)) },
                         start(0, after) };
        });
}

QA_CASE(ule_packing, a_sweep_of_sizes_covers_every_split_position)
{
    for (const auto* option : { "label=none", "label=02:00:00:00:00:07" })
        expect_every_split(
            181, [&](const byte_list& packets) { return send(packets, { option }); },
            [](const byte_list& stream) { return receive(stream); });
}

QA_CASE(ule_packing, all_256_pointer_values_are_survived)
{
    const byte_list packets{ udp_packet(200), udp_packet(60), udp_packet(61) };
    for (unsigned pointer = 0; pointer < 256; ++pointer) {
        auto stream = send({ packets[0], packets[1] });
        stream[1][4] = pointer;
        stream.push_back(
            ts_packet(0x100, 2, true, joined({ bytes(1), sndu_of(packets[2]) })));
        const auto result = receive(stream);
        // The first SNDU ends 25 bytes into the second packet.
        CHECK_EQUAL(result.data, pointer == 25 ? packets : byte_list{ packets[2] });
        CHECK_EQUAL(result.drops.empty(), pointer == 25);
        CHECK_EQUAL(result.drops.starts_with("payload_pointer=1"), pointer > 181);
    }
}

QA_CASE(ule_packing, duplicates_gaps_and_error_flags_cost_only_what_they_touch)
{
    byte_list packets;
    std::vector<std::size_t> sizes;
    for (const std::size_t size : { 40, 576, 41, 42, 1500, 43, 300, 44, 45, 46, 200 }) {
        packets.push_back(udp_packet(size));
        sizes.push_back(size + 8);
    }
    expect_local_damage(send(packets), packets, sizes,
                        [](const byte_list& stream) { return receive(stream); });
}

QA_CASE(ule_packing, the_wait_is_bounded_by_the_oldest_packet)
{
    encoder sender(configured<encoder_config>({ "psi=false", "packing_ms=5" }));
    sender.set_live(true);
    sender.push({ udp_packet(40) }, 1000ms);
    CHECK(!sender.pull(demand::ready, 1000ms));
    sender.push({ udp_packet(40) }, 1004ms);
    CHECK(!sender.pull(demand::ready, 1004ms));
    CHECK_EQUAL(sender.next_deadline(), 1005ms);
    const auto stream = ts_packets_in(drain(sender, demand::ready, 1005ms));
    CHECK_EQUAL(stream.size(), 1);
    CHECK_EQUAL(receive(stream).data.size(), 2);
    CHECK_EQUAL(send({ udp_packet(40), udp_packet(40) }, { "packing=false" }).size(), 2);
}

QA_CASE(ule_vector, rfc_4326_appendix_b_is_read_and_made)
{
    const auto sndu = read_vector("ts/ule_rfc4326_appendix_b.sndu");
    if (!sndu)
        skip("DATACAST_VECTORS is not set");
    const auto result = receive(ts_packets_for({ *sndu }), {});
    CHECK_EQUAL(result.data, byte_list{ copy_of(bytes_view(*sndu).subspan(10, 53)) });
    CHECK_EQUAL(result.details[0].label.to_string(), "00:01:02:03:04:05");
    CHECK_EQUAL(send(result.data, { "label=00:01:02:03:04:05" }),
                ts_packets_for({ *sndu }));
}

} // namespace
} // namespace gr::datacast::ule
