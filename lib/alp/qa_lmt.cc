// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/qa_fixtures.h"

#include "alp/lmt.h"
#include "ip/header.h"

namespace gr::datacast::alp {
namespace {

bytes udp_flow(const char* source, int source_port, const char* destination, int port)
{
    return ip::make_udp_packet(*ip::address::parse(source), source_port,
                               *ip::address::parse(destination), port, counting(8));
}

QA_CASE(alp_lmt, is_built_from_the_flows_and_goes_before_them)
{
    const auto wire =
        encode({ .stream_id = 0, .signalling = true },
               { udp_flow("10.1.62.40", 49152, "239.255.1.1", 49152),
                 udp_flow("10.1.62.40", 4937, "224.0.23.60", 4937), smallest });
    CHECK_EQUAL(wire.size(), 4U);
    CHECK_EQUAL(wire.at(0), hex("801F 01FFFF000F 03 0302 0A013E28 E000173C 1349 1349 BF00"
                                "0A013E28 EFFF0101 C000 C000 BF00"));
}

QA_CASE(alp_lmt, fixed_rows_may_name_other_plps_and_rohc_contexts)
{
    const auto wire = encode(
        { .flow = { R"({"destination": "239.0.0.2", "plp": 5, "stream_id": 1, "context_id": 9})",
                    "destination=239.0.0.1, destination_port=16" } },
        { udp_flow("10.0.0.1", 1, "239.0.0.1", 16) });
    CHECK_EQUAL(wire.at(0), hex("8021 01FFFF000F 07  0301 00000000 EF000001 0000 0010 3F"
                                "1701 00000000 EF000002 0000 0000 FF 01 09"));
    CHECK_UNEQUAL(decoded(wire).found.to_text().find("context_id: 9"), std::string::npos);
}

QA_CASE(alp_lmt, is_repeated_and_its_version_follows_the_flows)
{
    encoder encoder({ .signalling = true });
    encoder.set_live(true);
    const auto version_and_flows = [&](timestamp now) {
        const auto wire = drain(encoder, demand::ready, now);
        return wire.empty() ? "none" : to_hex(bytes{ wire[0].at(5), wire[0].at(9) });
    };
    CHECK_EQUAL(version_and_flows(0s), "0000");
    encoder.push({ udp_packet(40) }, 1ms);
    CHECK_EQUAL(version_and_flows(1ms), "0101");
    CHECK_EQUAL(encoder.next_deadline(), 1001ms);
    CHECK_EQUAL(version_and_flows(1000ms), "none");
    for (int second = 1; second <= 30; ++second)
        CHECK_EQUAL(version_and_flows(second * 1s + 1ms), "0101");
    CHECK_EQUAL(version_and_flows(32s), "0200");

    const byte_list packets(10, udp_packet(998));
    CHECK_EQUAL(encode({ .signalling = true, .signalling_bytes = 3000 }, packets).size(),
                14U);
}

QA_CASE(alp_lmt, a_plp_lists_at_most_255_flows)
{
    encoder encoder({ .signalling = true });
    for (int port = 0; port < 300; ++port)
        encoder.push({ udp_flow("10.0.0.1", 1, "239.0.0.1", port) }, {});
    const auto wire = drain(encoder);
    CHECK_EQUAL(copy_of(bytes_view(wire.at(0)).first(11)),
                hex("8CF6 0C 01FFFF000F 03 03FF"));
    CHECK_EQUAL(encoder.stats().count("unlisted_packets"), 45);
    CHECK_EQUAL(decoded(wire).data.size(), 300U);
}

QA_CASE(alp_lmt, real_tables_are_read_and_written_byte_for_byte)
{
    const std::map<std::string, text_list> tables{
        { "lmt_sid",
          { "source=10.1.62.40, source_port=4937, stream_id=0,"
            "destination=224.0.23.60, destination_port=4937",
            "source=10.1.62.40, source_port=49152, stream_id=0,"
            "destination=239.255.1.1, destination_port=49152" } },
        { "lmt_redzone",
          { "source=192.168.59.62, source_port=4937,"
            "destination=224.0.23.60, destination_port=4937",
            "destination=239.255.1.1,destination_port=49152",
            "destination=239.255.1.2,destination_port=49153" } },
        { "lmt_nab",
          { "destination=224.0.23.60,destination_port=4937",
            "destination=239.255.50.1,destination_port=51001",
            "destination=239.255.50.2,destination_port=51002",
            "destination=225.0.0.37,destination_port=49111",
            "destination=239.255.50.3,destination_port=52001,plp=1" } }
    };
    for (const auto& [name, flows] : tables) {
        auto real = read_vector("alp/" + name + ".alp");
        if (!real)
            skip("DATACAST_VECTORS is not set");
        CHECK_EQUAL(probe(*real), match::certain);
        const decoded out({ *real });
        CHECK_EQUAL(out.drops, "");
        const auto& lmt = *out.found.find("lmt");
        CHECK_EQUAL(lmt.count("version"), name == "lmt_sid"   ? 0
                                          : name == "lmt_nab" ? 2
                                                              : 28);
        CHECK_EQUAL(std::get<report::list>(lmt.find("flows")->value()).size(),
                    flows.size());

        const auto table = copy_of(bytes_view(*real).subspan(7));
        std::vector<flow> rows;
        CHECK(read_lmt(table, rows));
        CHECK_EQUAL(write_lmt(rows, 0), table);
        real->at(5) = 0; // our versions count from 0
        CHECK_EQUAL(encode({ .flow = flows }, { smallest }).at(0), *real, name);
    }
}

} // namespace
} // namespace gr::datacast::alp
