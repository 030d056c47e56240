// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/qa_fixtures.h"

#include "alp/header.h"

namespace gr::datacast::alp {
namespace {

QA_CASE(alp_packet, short_form_holds_up_to_2047_bytes)
{
    for (const auto& [size, header] :
         std::map<int, const char*>{ { 1500, "05DC" },
                                     { 2047, "07FF" },
                                     { 2048, "0800 0C" },
                                     { 3000, "0BB8 0C" },
                                     { 65535, "0FFF FC" } }) {
        const auto packet = udp_packet(size);
        const byte_list wire{ joined({ hex(header), packet }) };
        CHECK_EQUAL(encode({}, { packet }), wire, size);
        CHECK_EQUAL(decoded(wire).data, byte_list{ packet }, size);
    }
}

QA_CASE(alp_packet, sid_comes_before_the_header_extension)
{
    const auto packet = udp_packet(3000);
    const byte_list wire{ joined({ hex("0BB8 0F 07 F0 01 AABB"), packet }) };
    CHECK_EQUAL(encode({ .stream_id = 7, .header_extension = "0xF0:aabb" }, { packet }),
                wire);

    encoder encoder;
    const auto body = hex("AABB");
    const extension_header extension{ 0xF0, body };
    encoder.push({ .data = packet, .stream_id = 7, .extensions = { &extension, 1 } }, {});
    CHECK_EQUAL(drain(encoder), wire);

    const decoded out(wire);
    CHECK_EQUAL(out.data, byte_list{ packet });
    CHECK_EQUAL(out.details[0].stream_id, 7);
    CHECK_EQUAL(out.extensions[0].at(0), std::pair(std::uint16_t{ 0xF0 }, body));
}

QA_CASE(alp_packet, longest_header_extension)
{
    const auto body = counting(256);
    const auto wire = encode({ .header_extension = "1:" + to_hex(body) }, { smallest });
    CHECK_EQUAL(wire.at(0), joined({ hex("0814 05 01 FF"), body, smallest }));
    CHECK_EQUAL(decoded(wire).extensions.at(0).at(0).second, body);
}

QA_CASE(alp_packet, segments_are_numbered_and_the_last_is_marked)
{
    const auto toy = hex("A1A2A3A4A5");
    const decoded out({ hex("1003 00 A1A2A3  1002 0C A4A5") });
    CHECK_EQUAL(out.data, byte_list{ toy });
    CHECK_EQUAL(out.violations, "not_ipv4=1");

    bytes headers;
    write_header({ .form = payload_form::segment, .payload_size = 3 }, headers);
    write_header({ .form = payload_form::segment,
                   .payload_size = 2,
                   .segment_number = 1,
                   .last_segment = true },
                 headers);
    CHECK_EQUAL(headers, hex("1003 00  1002 0C"));

    const bytes_view whole = smallest;
    CHECK_EQUAL(encode({ .stream_id = 9, .segment_bytes = 8 }, { smallest }),
                (byte_list{ joined({ hex("1008 02 09"), whole.first(8) }),
                            joined({ hex("1008 0A 09"), whole.subspan(8, 8) }),
                            joined({ hex("1004 16 09"), whole.last(4) }) }));
}

QA_CASE(alp_packet, never_more_than_32_segments)
{
    for (const auto& [size, count] : std::map<int, std::size_t>{
             { 3200, 32 }, { 3201, 32 }, { 65504, 32 }, { 65505, 1 } }) {
        const byte_list packets{ udp_packet(size) };
        const auto wire = encode({ .segment_bytes = 100 }, packets);
        CHECK_EQUAL(wire.size(), count, size);
        CHECK_EQUAL(decoded(wire).data, packets, size);
    }
}

QA_CASE(alp_packet, a_missing_segment_loses_only_its_packet)
{
    const byte_list packets{ udp_packet(300), udp_packet(290) };
    const auto wire = encode({ .segment_bytes = 100 }, packets);
    const char* drops[] = { "orphan_segment=2", "missing_segment=1 orphan_segment=1",
                            "missing_segment=1" };
    for (int lost = 0; lost < 3; ++lost) {
        auto damaged = wire;
        damaged.erase(damaged.begin() + lost);
        const decoded out(damaged);
        CHECK_EQUAL(out.data, byte_list{ packets[1] });
        CHECK_EQUAL(out.drops, drops[lost]);
    }
    CHECK_EQUAL(decoded({ wire[0], wire[1], wire[5] }).drops, "ip_length=1");
    CHECK_EQUAL(decoded({ wire[0] }).drops, "incomplete_at_end=1");
}

QA_CASE(alp_packet, segments_of_two_sub_streams_may_interleave_within_the_memory_limit)
{
    const byte_list packets{ udp_packet(1000), udp_packet(999) };
    const auto a = encode({ .stream_id = 1, .segment_bytes = 600 }, { packets[0] });
    const auto b = encode({ .stream_id = 2, .segment_bytes = 600 }, { packets[1] });
    CHECK_EQUAL(decoded({ a[0], b[0], a[1], b[1] }).data, packets);
    CHECK_EQUAL(decoded({ a[0], a[1], b[0], b[1] }, { .memory_limit = 1024 }).data,
                packets);
    const decoded tight({ a[0], b[0], a[1], b[1] }, { .memory_limit = 1024 });
    CHECK_EQUAL(tight.data, byte_list{ packets[0] });
    CHECK_EQUAL(tight.drops, "memory_limit=1 orphan_segment=1");
}

QA_CASE(alp_packet, concatenation_lists_all_sizes_but_the_last)
{
    byte_list packets{ smallest, udp_packet(28) };
    for (const char* header : { "1830 00 0140", "1E0C 02 01401C" }) {
        const byte_list wire{ joined({ hex(header), flat(packets) }) };
        CHECK_EQUAL(encode({ .concatenate = true }, packets), wire);
        CHECK_EQUAL(decoded(wire).data, packets);
        packets.push_back(udp_packet(1500));
    }
    const byte_list nine(9, udp_packet(0x123));
    CHECK_EQUAL(encode({ .stream_id = 5, .concatenate = true }, nine).at(0),
                joined({ hex("1A3B 1F 123123 123123 123123 123123 05"), flat(nine) }));
}

QA_CASE(alp_packet, concatenation_keeps_within_its_fields)
{
    const auto count = [](const byte_list& packets) {
        const auto wire = encode({ .concatenate = true }, packets);
        CHECK_EQUAL(decoded(wire).data, packets);
        return wire.size();
    };
    CHECK_EQUAL(count(byte_list(10, smallest)), 2U);
    CHECK_EQUAL(count({ udp_packet(4095), smallest }), 1U);
    CHECK_EQUAL(count({ udp_packet(4096), smallest }), 2U);
    CHECK_EQUAL(count({ smallest, udp_packet(32747) }), 1U);
    CHECK_EQUAL(count({ smallest, udp_packet(32748) }), 2U);
}

QA_CASE(alp_packet, bad_packets_are_counted_and_cost_no_others)
{
    const auto good = joined({ hex("0040"), udp_packet(64) });
    for (const auto& [wire, drops] : std::map<std::string, std::string>{
             { "2001 00", "reserved_type=1" },
             { "6001 00", "reserved_type=1" },
             { "A001 00", "reserved_type=1" },
             { "4000", "empty_payload=1" },
             { "5802 00 0020 AABB", "concatenation_sizes=1" },
             { "5802 00 0000 AABB", "concatenation_sizes=1" },
             { "C001 1234 AA", "unknown_extended_type=1" },
             { "8003 01FFFF000F 030301", "bad_lmt=1" } }) {
        const decoded out({ good, hex(wire), good });
        CHECK_EQUAL(out.data.size(), 2U, wire);
        CHECK_EQUAL(out.drops, drops, wire);
        CHECK_EQUAL(decoded({ joined({ good, hex(wire), good }) }).data.size(), 2U, wire);
    }
    CHECK_EQUAL(decoded({ hex("5001 04 AA") }).violations, "lone_segment=1");
}

QA_CASE(alp_packet, sub_streams_are_chosen_by_destination_and_filtered)
{
    const byte_list packets{ udp_packet(40, "239.1.1.1"), udp_packet(40, "239.1.2.1"),
                             udp_packet(40, "192.0.2.2") };
    const auto wire =
        encode({ .stream_id_for = { { "239.0.0.0/8", "1" }, { "239.1.2.0/24", "2" } },
                 .concatenate = true },
               packets);
    CHECK_EQUAL(wire.at(1), joined({ hex("0828 06 02"), packets[1] }));
    const decoded second(wire, { .stream_id = { "2" } });
    CHECK_EQUAL(second.data, byte_list{ packets[1] });
    CHECK_EQUAL(second.drops, "stream_filtered=2");
    CHECK_EQUAL(decoded(wire, { .stream_id = { "1,none" } }).data,
                (byte_list{ packets[0], packets[2] }));
}

QA_CASE(alp_packet, ipv6_is_counted_unless_a_type_extension_is_agreed)
{
    const auto packet = udp_packet(60, "ff02::1");
    encoder plain;
    CHECK(!plain.push({ packet }, {}));
    CHECK_EQUAL(summary(plain.drops()), "ipv6_unsupported=1");

    const auto wire = encode({ .extended_types = { "0x86DD" } }, { packet });
    CHECK_EQUAL(wire.at(0), joined({ hex("C03C 86DD"), packet }));
    const decoded out(wire, { .extended_types = { "0x86DD" } });
    CHECK_EQUAL(out.data, byte_list{ packet });
    CHECK_EQUAL(out.details[0].protocol_type, protocol::ipv6);

    const auto cut =
        encode({ .segment_bytes = 40, .extended_types = { "0x86DD" } }, { packet });
    CHECK_EQUAL(cut.at(1), joined({ hex("D014 0C 86DD"), bytes_view(packet).last(20) }));
    CHECK_EQUAL(decoded(cut, { .extended_types = { "0x86DD" } }).data,
                byte_list{ packet });
}

QA_CASE(alp_packet, rohc_and_its_table_are_opaque)
{
    const byte_list packets{ hex("FD0002AA"), hex("02 FFFF 03 0F 003C3F00") };
    encoder encoder;
    encoder.push({ packets[0], protocol::rohc }, {});
    encoder.push({ packets[1], signalling_protocol }, {});
    const auto wire = flat(drain(encoder));
    CHECK_EQUAL(wire, hex("4004 FD0002AA  8004 02FFFF030F 003C3F00"));
    const decoded out({ wire });
    CHECK_EQUAL(out.data, packets);
    CHECK_EQUAL(out.details[0].protocol_type, protocol::rohc);
    CHECK_EQUAL(out.details[1].protocol_type, signalling_protocol);
}

} // namespace
} // namespace gr::datacast::alp
