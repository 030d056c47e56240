// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/transport.h"

#include <gnuradio/datacast/stream/codec.h>

namespace gr::datacast::stream {
namespace {
using namespace datacast::testing;

using received = decoding<decoder, decoder_config>;

received receive(const byte_list& parts, const text_list& options = {})
{
    return received({ flat(parts) }, configured<decoder_config>(options));
}

byte_list send(const byte_list& packets, const text_list& options = {})
{
    return encode_with<encoder>(configured<encoder_config>(options), packets);
}

std::string tail_of(const bytes& packet, std::size_t size)
{
    return to_hex(bytes_view(packet).last(size));
}

/// At this rate a TS packet takes one millisecond.
const std::string one_per_ms = "bit_rate=1504000";

QA_CASE(data_pipe, puts_bytes_straight_into_ts_packets)
{
    const auto data = counting(190);
    const auto stream = send({ counting(100), counting(90, 100) }, { "profile=pipe" });
    const auto packets = ts_packets_in(stream, 0x100);
    CHECK_EQUAL(packets.size(), 2);
    CHECK_EQUAL(packets[0], joined({ hex("47010010"), counting(184) }));
    CHECK_EQUAL(packets[1],
                joined({ hex("47010031 b1 00"), bytes(176, 0xFF), counting(6, 184) }));

    const auto result = receive(stream);
    CHECK_EQUAL(flat(result.data), data);
    CHECK(shows(result.found, "data_broadcast_id:1}"));
    CHECK_EQUAL(flat(receive(packets, { "pid=0x100", "pipe=true" }).data), data);
    CHECK_EQUAL(receive(packets, { "pid=0x100" }).drops, "no_pes_start=1");
    CHECK_EQUAL(receive(packets).drops, "no_service=1");
}

QA_CASE(data_stream, asynchronous_is_private_stream_2)
{
    const auto stream = send({ hex("010203") });
    const auto packets = ts_packets_in(stream, 0x100);
    CHECK_EQUAL(packets, byte_list{ joined({ hex("47410030 ae 00"), bytes(173, 0xFF),
                                             hex("000001bf 0003 010203") }) });
    CHECK(shows(receive(stream).found,
                "stream_type:6,component_tag:1,data_broadcast_id:2}"));
    CHECK_EQUAL(receive(packets).data, byte_list{ hex("010203") });
}

QA_CASE(data_stream, synchronous_follows_table_1)
{
    const auto stream =
        send({ counting(200) }, { "profile=synchronous", "output_rate=64000", one_per_ms,
                                  "psi=false", "pes_bytes=100", "sub_stream_id=7" });
    const auto packets = ts_packets_in(stream, 0x100);
    CHECK_EQUAL(packets.size(), 2);
    // It goes after one PCR, at 1 ms, and is due 500 ms later: PTS 45090. The next 100
    // bytes are due 12.5 ms after that.
    CHECK_EQUAL(
        tail_of(packets[0], 123),
        to_hex(joined({ hex("000001bd 0075 8480 05 2100036045 2107f6 fe00 f000fa00"),
                        counting(100) })));
    const auto result = receive(stream);
    CHECK_EQUAL(flat(result.data), counting(200));
    CHECK_EQUAL(result.details[0].timestamp_us, 501000);
    CHECK_EQUAL(result.details[1].timestamp_us, 513500);
    CHECK_EQUAL(result.details[1].stream_id, 7);
    CHECK(shows(result.found, "profile:synchronous,sub_stream_id:7,output_rate:64000"));
}

QA_CASE(data_stream, synchronous_data_leaves_at_its_rate_and_before_its_time)
{
    const auto stream =
        send({ counting(16000) },
             { "profile=synchronous", one_per_ms, "output_rate=64000", "pes_bytes=160" });
    const auto result = receive(stream);
    CHECK_EQUAL(result.data.size(), 100);
    CHECK(shows(result.found, "bit_rate:1504000"));
    CHECK(shows(result.found, "pcr_pid:8176"));
    CHECK(shows(result.found, "data_broadcast_id:3}"));
    std::size_t index = 0;
    const auto all = ts_packets_in(stream);
    for (std::size_t ms = 0; ms < all.size(); ++ms)
        if (pid_of(all[ms]) == 0x100) {
            const auto due = result.details[index].timestamp_us.value();
            CHECK_EQUAL(due - result.details[0].timestamp_us.value(), 20000 * index++);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(500, due / 1000.0 - ms, 6);
        }
    CHECK_EQUAL(index, 100);
}

QA_CASE(data_stream, synchronized_keeps_the_spacing_of_its_time_stamps)
{
    encoder sender(configured<encoder_config>({ "profile=synchronized", one_per_ms }));
    // The second and third lie beyond the hour.
    for (const std::uint32_t time : { 3'599'990'000U, 1U, 250'007U })
        sender.push({ .data = hex("abcd"), .timestamp_us = time }, {});
    const auto stream = drain(sender);
    const auto result = receive(stream);
    CHECK_EQUAL(result.data.size(), 3);
    const auto first = result.details[0].timestamp_us.value();
    CHECK_EQUAL(result.details[1].timestamp_us, first + 10'001);
    CHECK_EQUAL(result.details[2].timestamp_us, first + 260'007);
    CHECK_EQUAL(tail_of(ts_packets_in(stream, 0x100)[0], 7), "2200b2fe00abcd");
    CHECK(shows(result.found, "data_broadcast_id:4}"));
}

QA_CASE(data_stream, a_receiver_obeys_the_flags_and_skips_private_bytes)
{
    const auto result = receive(
        { ts_packet(0x100, 0, true,
                    hex("000001bd 0012 8080 07 2100036045 ffff 2209 33 aabbcc 0102")) });
    CHECK_EQUAL(result.data, byte_list{ hex("0102") });
    CHECK_EQUAL(result.details[0].timestamp_us, 501000);
}

QA_CASE(data_stream, higher_protocols_are_signalled_as_in_table_29)
{
    for (const auto& [name, selector] :
         { std::pair<std::string, std::string>("dgnss", "1f"), { "tpeg", "2f" } }) {
        const auto stream = send({ hex("01") }, { "higher_protocol=" + name });
        CHECK_UNEQUAL(to_hex(ts_packets_in(stream, 0x11)[0]).find("00090101" + selector),
                      std::string::npos);
        CHECK(shows(receive(stream).found, "higher_protocol:" + name));
    }
}

QA_CASE(data_stream, every_size_and_the_largest_pes_packet_come_back)
{
    byte_list packets;
    for (std::size_t size = 1; size <= 2 * 184; ++size)
        packets.push_back(counting(size, size));
    packets.push_back(counting(65518));
    for (const auto* profile : { "profile=asynchronous", "profile=synchronized" })
        CHECK_EQUAL(
            receive(send(packets, { profile, one_per_ms, "pes_bytes=65518" })).data,
            packets);
}

QA_CASE(data_stream, bad_pes_packets_are_counted_and_cost_no_others)
{
    const auto drops_of = [](const bytes& bad) {
        const auto result =
            receive({ ts_packet(0x100, 0, true, bad),
                      ts_packet(0x100, 1, true, hex("000001bf 0001 07")) },
                    { "pid=0x100" });
        CHECK_EQUAL(result.data, byte_list{ hex("07") });
        return result.drops;
    };
    CHECK_EQUAL(drops_of(hex("000002bf 0001 00")), "pes_start=1");
    CHECK_EQUAL(drops_of(hex("000001bf 0000")), "pes_start=1");
    CHECK_EQUAL(drops_of(hex("000001bf 0100")), "pes_cut_short=1");
    CHECK_EQUAL(drops_of(hex("000001e0 0001 00")), "other_pes=1");
    CHECK_EQUAL(drops_of(hex("000001bd 0007 900000 220030 00")), "scrambled_pes=1");
    auto timed = hex("000001bd 0000 8480 05 2100036045 2107f6 fe00 f000fa00");
    for (timed[5] = 1; timed[5] < 17; ++timed[5])
        CHECK_EQUAL(drops_of(timed), "pes_header=1");
}

QA_CASE(data_stream, duplicates_gaps_and_error_flags_cost_only_what_they_touch)
{
    const byte_list packets{ counting(500), counting(500, 1), counting(500, 2) };
    const auto clean = ts_packets_in(send(packets), 0x100);
    for (std::ptrdiff_t hit = 3; hit < 6; ++hit) {
        auto lost = clean, flagged = clean, repeated = clean;
        lost.erase(lost.begin() + hit);
        flagged[hit][1] |= 0x80;
        repeated.insert(repeated.begin() + hit, clean[hit]);
        CHECK_EQUAL(receive(lost).data, (byte_list{ packets[0], packets[2] }));
        CHECK_EQUAL(receive(lost).drops,
                    hit == 3 ? "continuity_gap=1" : "continuity_gap=1 pes_interrupted=1");
        CHECK_EQUAL(receive(flagged).data, (byte_list{ packets[0], packets[2] }));
        CHECK_EQUAL(receive(repeated).data, packets);
    }
    auto unmarked = clean;
    unmarked[3][1] ^= 0x40;
    CHECK_EQUAL(receive(unmarked).drops, "pes_start=1");
}

QA_CASE(data_stream, a_profile_that_cannot_work_is_refused)
{
    const auto option_in = [](const text_list& options) {
        const auto text = refusal([&] { send({}, options); });
        return text.substr(0, text.find(':'));
    };
    CHECK_EQUAL(option_in({ "profile=synchronous", one_per_ms }), "output_rate");
    CHECK_EQUAL(option_in({ "profile=synchronized" }), "bit_rate");
    CHECK_EQUAL(option_in({ "profile=synchronous", one_per_ms, "output_rate=1500000" }),
                "bit_rate");
    CHECK_EQUAL(option_in({ "profile=pipe", "higher_protocol=tpeg" }), "higher_protocol");
}

} // namespace
} // namespace gr::datacast::stream
