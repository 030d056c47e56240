// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/multiplex.h"

namespace gr::datacast::ts {
namespace {
using namespace std::chrono_literals;

/// At this rate a packet takes one millisecond.
const std::string one_per_ms = "bit_rate=1504000";

std::vector<std::size_t> places_of(const byte_list& frames, unsigned pid)
{
    std::vector<std::size_t> places;
    const auto all = ts_packets_in(frames);
    for (std::size_t i = 0; i < all.size(); ++i)
        if (pid_of(all[i]) == pid)
            places.push_back(i);
    return places;
}

QA_CASE(ts_tables, announce_mpe_and_ule)
{
    const auto stream = multiplex_of(
        numbered_datagrams(1),
        { "service=type=mpe,service_name=A,mac_address_range=2,align=true,max_sections=3",
          "service=type=ule,pid=0x234,service_id=9,service_name=B", "network_id=0x1234",
          "transport_stream_id=5", "network_name=N", "provider_name=P" });
    expect_table(stream, 0, section_of(0, hex("0005 c10000 0000e010 0001f000 0009f001")));
    expect_table(
        stream, 0x1000,
        section_of(2, hex("0001 c10000 ffff f000 0de100f009 520101 660400055f03")));
    expect_table(
        stream, 0x1001,
        section_of(2, hex("0009 c10000 ffff f000 91e234f009 520101 0504554c4531")));
    expect_table(
        stream, 0x11,
        section_of(0x42,
                   hex("0005 c10000 1234ff 0001fc8013 48050c01500141"
                       "640a 0005 01 025f03 656e67 00 0009fc8007 48050c01500142"),
                   0xF));
    expect_table(
        stream, 0x10,
        section_of(0x40,
                   hex("1234 c10000 f003 40014e f00e 00051234f008 410600010c00090c"),
                   0xF));
}

QA_CASE(ts_multiplex, has_no_null_packets_without_a_bit_rate)
{
    for (const bool live : { false, true }) {
        mpe::encoder sender;
        sender.set_live(live);
        byte_list frames;
        for (auto now = 0ms; now < 1s; now += 1ms) {
            if (now == 500ms)
                sender.push({ udp_packet(40) }, now);
            if (const auto frame = sender.pull(demand::always, now))
                frames.push_back(copy_of(frame->data));
        }
        CHECK_EQUAL(places_of(frames, 0x1FFF).size(), 0);
        CHECK_EQUAL(places_of(frames, 0x100).size(), 1);
        CHECK_EQUAL(places_of(frames, 0).size(), live ? 10 : 1);
    }
}

QA_CASE(ts_multiplex, live_keeps_its_rate_and_repeats_its_tables)
{
    encoder sender(configured<multiplex_config>({ "service=type=ule", one_per_ms }));
    sender.set_live(true);
    byte_list frames;
    for (auto now = 0ms; now < 2100ms; now += 3ms)
        extend(frames, drain(sender, demand::ready, now));
    CHECK_EQUAL(ts_packets_in(frames).size(), 2100);
    CHECK_EQUAL(places_of(frames, 0).size(), 21);
    CHECK_EQUAL(places_of(frames, 0x11).size(), 3);
    CHECK_EQUAL(places_of(frames, 0x1FFF).size(), 2100 - 2 * 21 - 2 * 3);
}

QA_CASE(ts_multiplex, a_capture_keeps_its_timing_but_for_long_gaps)
{
    encoder sender(configured<multiplex_config>({ "service=type=ule", one_per_ms }));
    byte_list frames;
    for (const timestamp time : { 5000ms, 5350ms, 5630ms, 900'000ms, 900'140ms })
        sender.send({ udp_packet(175) }, time, [&](const frame_view& frame) {
            frames.push_back(copy_of(frame.data));
        });
    extend(frames, drain(sender));
    // The first waits for four tables, and the fourth for the third.
    CHECK_EQUAL(places_of(frames, 0x100),
                (std::vector<std::size_t>{ 4, 350, 630, 631, 770 }));
}

QA_CASE(ts_multiplex, a_stream_id_chooses_the_service)
{
    encoder sender(configured<multiplex_config>(
        { "service=type=mpe", "service=type=ule", "service=type=mpe" }));
    const auto packets = numbered_datagrams(4);
    for (std::uint8_t i = 0; i < 4; ++i)
        CHECK_EQUAL(sender.push({ .data = packets[i], .stream_id = i }, {}), i < 3);
    CHECK_EQUAL(summary(sender.drops()), "no_such_service=1");
    const auto stream = drain(sender);
    CHECK_EQUAL(read_mpe(stream).data.size(), 2);
    CHECK_EQUAL(read_mpe(stream, { "pid=0x102" }).data, byte_list{ packets[2] });
    CHECK_EQUAL(read_ule(stream).data, byte_list{ packets[1] });
}

QA_CASE(ts_multiplex, clashes_are_refused)
{
    CHECK_EQUAL(blamed({}), "service");
    CHECK_EQUAL(blamed({ "service=type=dab" }), "service");
    CHECK_EQUAL(blamed({ "service=type=mpe", "service=type=ule,pid=0x100" }), "pid");
    CHECK_EQUAL(blamed({ "service=type=mpe,pmt_pid=0x100" }), "pmt_pid");
    CHECK_EQUAL(blamed({ "service=type=mpe,leak_rate=8000" }), "leak_rate");
    CHECK_EQUAL(blamed({ "service=type=mpe", "language=english" }), "language");
}

QA_CASE(ts_model, is_signalled_in_the_pmt_and_the_sdt)
{
    const auto stream = multiplex_of(
        numbered_datagrams(1),
        { "service=type=mpe,leak_rate=400000,peak_rate=800000,buffer_bytes=4096",
          one_per_ms });
    for (const unsigned pid : { 0x11, 0x1000 })
        CHECK_UNEQUAL(
            to_hex(ts_packets_in(stream, pid).at(0)).find("0e03c007d01006c003e8c01000"),
            std::string::npos);
}

QA_CASE(ts_model, a_paced_service_leaves_at_its_leak_rate)
{
    const auto packets = numbered_datagrams(600);
    const auto stream = multiplex_of(
        packets, { "service=type=mpe,leak_rate=400000,buffer_bytes=2000", one_per_ms });
    // 50 bytes leave each millisecond, and the two buffers hold 2512.
    const auto places = places_of(stream, 0x100);
    for (std::size_t first = 0; first < places.size(); first += 37)
        for (std::size_t last = first; last < places.size(); ++last)
            CHECK_AT_MOST((last - first + 1) * 184,
                          (places[last] - places[first] + 1) * 50 + 2512);
    CHECK_ABOVE(places.size() * 184, places.back() * 50);

    const auto result = read_mpe(stream);
    CHECK_EQUAL(result.data, packets);
    CHECK_EQUAL(result.violations, "");
    CHECK(shows(result.found, "decoder_model:{result:met"));
}

QA_CASE(ts_model, an_overflow_of_either_buffer_is_reported)
{
    const auto packets = numbered_datagrams(100);
    // The tables and PCRs of a paced multiplex, with its packets moved up.
    const auto hurried = [&](const std::string& rates) {
        auto stream = ts_packets_in(
            multiplex_of(packets, { "service=type=mpe," + rates, one_per_ms }));
        auto data = ts_packets_in(stream, 0x100);
        auto next = data.begin();
        for (auto& packet : stream)
            if (pid_of(packet) == 0x100 || pid_of(packet) == 0x1FFF)
                packet = next != data.end() ? *next++ : ts_packet(0x1FFF, 0, false, {});
        return read_mpe(stream);
    };
    const auto fast = hurried("peak_rate=400000");
    CHECK(fast.violations.starts_with("transport_buffer_overflow="));
    CHECK(shows(fast.found, "result:overflow"));
    const auto large = hurried("leak_rate=400000,peak_rate=2000000");
    CHECK(large.violations.starts_with("main_buffer_overflow="));
    CHECK_EQUAL(large.violations.find("transport"), std::string::npos);
    CHECK_EQUAL(large.data, packets);
}

} // namespace
} // namespace gr::datacast::ts
