// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/qa_fixtures.h"

namespace gr::datacast::tlv {
namespace {

const tables_config two_services{
    .service = { "id=0x0101, source=192.0.2.1, destination=239.1.1.0/24, private_data=AB",
                 R"({"id": 2, "destination": "ff3e::1", "type": 192})" },
    .network_id = 0x0B,
    .network_name = "Net",
    .tlv_stream_id = 0xB110
};

QA_CASE(tlv_tables, follow_tables_11_and_12)
{
    const byte_list tables{
        signalling("40 F020 000B C7 00 00  F005 4003 4E6574"
                   "F00E B110 000B F008 4106 0002C0 010101"),
        signalling("FE F040 0000 C7 00 00  00BF  0101 7C0B C0000201 20 EF010100 18 AB"
                   "0002 FC22 00000000000000000000000000000000 00"
                   "FF3E0000000000000000000000000001 80")
    };
    auto wire = encode({ .tables = two_services, .first_version = 3 }, { ipv4_flow[0] });
    wire.pop_back();
    CHECK_EQUAL(wire, tables);
    CHECK_EQUAL(decoded(tables, { .group = { "239.1.1.7" } }).found.to_text(), R"(tlv_nit:
  - network_id: 11
    actual: yes
    version: 3
    network_name: Net
    tlv_streams:
      - tlv_stream_id: 45328
        original_network_id: 11
        services:
          - service_id: 2
            type: 192
          - service_id: 257
            type: 1
amt:
  version: 3
  services:
    - service_id: 257
      source: 192.0.2.1/32
      destination: 239.1.1.0/24
      private_data: ab
      tlv_stream_id: 45328
      selected: yes
    - service_id: 2
      source: ::/0
      destination: ff3e::1/128
      tlv_stream_id: 45328
)");
}

// The fields and the CRC are from a published analyser listing of an ISDB-S3 recording.
// It shows the second remote control key as 0xFF and FEC_inner as 1, which do not give
// its own CRC; the values here were solved from that CRC.
QA_CASE(tlv_tables, a_broadcast_tlv_nit_is_rebuilt_to_its_crc)
{
    const tables_config broadcast{
        .service = { "id=1,destination=ff3e::1", "id=2,destination=ff3e::2" },
        .network_id = 0x000B,
        .network_name = "高度ＢＳデジタル放送",
        .network_descriptor = { "0xFE:0801", "0xCD:02 010001FFFF 020002FFFF" },
        .tlv_stream_id = 0xB110,
        .tlv_stream = { "id=0xB110,frequency_mhz=12034.36,orbital_position=110,"
                        "polarization=right,modulation=11,symbol_rate=33756100,fec_inner="
                        "11" }
    };
    const auto wire =
        encode({ .tables = broadcast, .first_version = 1 }, { ipv6_flow[0] });
    CHECK_EQUAL(wire.at(0).size(), 4U + 92);
    CHECK_EQUAL(copy_of(bytes_view(wire[0]).last(4)), hex("3340CC0C"));
    CHECK_EQUAL(wire.at(1).size(), 4U + 90);
    const auto text = decoded(wire).found.to_text();
    for (const char* line : { "name: 高度ＢＳデジタル放送\n", "0xfe:0801",
                              "frequency_mhz: 12034.36\n", "orbital_position: 110\n",
                              "polarization: right\n", "symbol_rate: 33756100\n" })
        CHECK_UNEQUAL(text.find(line), std::string::npos, line);
}

QA_CASE(tlv_tables, large_tables_are_split_and_count_only_when_whole)
{
    tables_config tables{ .tlv_stream = { "id=7,network_id=9,descriptor=1:aa" } };
    for (int id = 0; id < 700; ++id)
        tables.service.push_back("id=" + std::to_string(id) + ",destination=239.0." +
                                 std::to_string(id / 256) + "." +
                                 std::to_string(id % 256));
    const byte_list packets{ udp_packet(40, "239.0.2.187") };
    auto wire = encode({ .tables = tables }, packets);
    std::string sections;
    for (std::size_t i = 0; i + 1 < wire.size(); ++i) {
        CHECK_AT_MOST(wire[i].size() - 4, wire[i][4] == 0xFE ? 4096U : 1024U);
        sections += to_hex(bytes{ wire[i][4], wire[i][10], wire[i][11] }) + " ";
    }
    CHECK_EQUAL(sections, "400002 400102 400202 410000 fe0002 fe0102 fe0202 ");
    // Each section counts its own services: 291 rows of 14 bytes fit, and 118 are left.
    CHECK_EQUAL(byte_reader(bytes_view(wire[6]).subspan(12)).u16() >> 6, 118);

    std::swap(wire[4], wire[6]);
    const decoded out(wire, { .service_id = { "699" } });
    CHECK_EQUAL(out.data, packets);
    CHECK_UNEQUAL(out.found.to_text().find("2.187/32\n      tlv_stream_id: 1\n"),
                  std::string::npos);
    CHECK_UNEQUAL(out.found.to_text().find("network_id: 9\n    actual: no\n"),
                  std::string::npos);
    CHECK_EQUAL(decoded(wire, { .memory_limit = 16384 }).found.find("amt"), nullptr);
    wire.erase(wire.begin() + 5);
    CHECK_EQUAL(decoded(wire, { .service_id = { "699" } }).drops, "awaiting_amt=1");
}

QA_CASE(tlv_tables, are_repeated_by_bytes_and_by_time)
{
    const byte_list packets(5, udp_packet(96));
    CHECK_EQUAL(kinds(encode({ .tables = { true }, .signalling_bytes = 200 }, packets)),
                "SSuuSSuuSSu");
    encoder encoder({ .tables = { true } });
    encoder.set_live(true);
    CHECK_EQUAL(kinds(drain(encoder, demand::ready, 1s)), "SS");
    CHECK_EQUAL(encoder.next_deadline(), 2s);
    CHECK_EQUAL(kinds(drain(encoder, demand::ready, 1999ms)), "");
    CHECK_EQUAL(kinds(drain(encoder, demand::ready, 2s)), "SS");

    CHECK_EQUAL(kinds(encode({ .bit_rate = 100, .tables = { true } }, packets)),
                "SSuSSuSSuSSuSSu");
}

QA_CASE(tlv_tables, only_a_changed_table_gets_a_new_version_and_the_receiver_follows_it)
{
    const byte_list packets{ udp_packet(40, "239.1.1.1"), udp_packet(40, "239.1.1.2") };
    encoder encoder({ .tables = { .service = { "id=1,destination=239.1.1.1" } },
                      .first_version = 31 });
    byte_list wire;
    for (int round = 0; round < 2; ++round) {
        for (const auto& packet : packets)
            encoder.push({ packet }, {});
        extend(wire, drain(encoder));
        CHECK_UNEQUAL(refusal([&] { encoder.set_service({ "id=1" }); }), "accepted");
        encoder.set_service({ "id=1,destination=239.1.1.2" });
    }
    CHECK_EQUAL(kinds(wire), "SSuuSSuu");
    CHECK_EQUAL((bytes{ wire[0][9], wire[1][9], wire[4][9], wire[5][9] }),
                hex("FF FF FF C1"));
    CHECK_EQUAL(decoded(wire, { .service_id = { "1" } }).data, packets);
}

QA_CASE(tlv_tables, a_table_that_is_not_yet_current_is_not_used)
{
    const auto next =
        signalling("FEF019 0000 C0 0000 007F 0001 7C0A 0000000000 0000000000");
    CHECK_EQUAL(decoded({ next, wrap(1, ipv4_flow[0]) }, { .service_id = { "1" } }).drops,
                "awaiting_amt=1");
}

QA_CASE(tlv_tables, select_by_service_or_by_group_and_source)
{
    const byte_list packets{ udp("192.0.2.1", "239.1.1.9", 1, {}),
                             udp("192.0.2.2", "239.1.1.9", 1, {}),
                             udp("192.0.2.1", "239.1.2.9", 1, {}), flow_packet(1, 0) };
    const auto wire = encode({ .compress = true, .tables = two_services }, packets);
    const auto chosen = [&](const decoder_config& config) {
        const decoded out(wire, config);
        std::string indices;
        for (const auto& packet : out.data)
            indices +=
                std::to_string(std::ranges::find(packets, packet) - packets.begin());
        return indices + " " + out.drops;
    };
    CHECK_EQUAL(chosen({}), "0123 ");
    CHECK_EQUAL(chosen({ .service_id = { "0x101" } }), "0 service_filtered=3");
    CHECK_EQUAL(chosen({ .service_id = { "257,2" } }), "03 service_filtered=2");
    CHECK_EQUAL(chosen({ .service_id = { "9" } }), " unknown_service=4");
    CHECK_EQUAL(chosen({ .group = { "239.1.1.9" } }), "01 service_filtered=2");
    CHECK_EQUAL(chosen({ { "2" }, { "192.0.2.2@239.1.1.9" } }), "13 service_filtered=2");
}

} // namespace
} // namespace gr::datacast::tlv
