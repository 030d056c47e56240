// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/qa_fixtures.h"

namespace gr::datacast::tlv {
namespace {

QA_CASE(hcfb, ipv4_follows_tables_3_5_and_7)
{
    const byte_list wire{ hex("7F 03 001A  000 0 20  45 B8 1234 4000 40 11 C0000201 "
                              "EF010203  1388 138C  616263"),
                          hex("7F 03 0007  000 1 21  1235  6465") };
    CHECK_EQUAL(encode({ .compress = true }, ipv4_flow), wire);
    CHECK_EQUAL(decoded(wire).data, ipv4_flow);
}

QA_CASE(hcfb, ipv6_follows_tables_3_6_and_7)
{
    byte_list wire{
        hex("7F 03 0030  000 0 60  6 B8 12345 11 20 20010DB8000000000000000000000001"
            "FF3E0000000000000000000000000101  1388 138C  616263"),
        hex("7F 03 0005  000 1 61  6465")
    };
    CHECK_EQUAL(encode({ .compress = true }, ipv6_flow), wire);
    CHECK_EQUAL(decoded(wire).data, ipv6_flow);

    // Any CID, any first SN, and 15 is followed by 0.
    byte_writer(mutable_bytes(wire[0]).subspan(4)).u16(0xFFFF);
    byte_writer(mutable_bytes(wire[1]).subspan(4)).u16(0xFFF0);
    CHECK_EQUAL(decoded(wire).data, ipv6_flow);
}

QA_CASE(hcfb, what_could_not_be_rebuilt_goes_uncompressed)
{
    /// Sets one 16-bit word and, unless it is that one, mends the IPv4 header checksum.
    const auto with = [](bytes packet, std::size_t at, unsigned word) {
        byte_writer(mutable_bytes(packet).subspan(at)).u16(word);
        if (packet[0] >> 4 == 4 && at != 10) {
            packet[10] = packet[11] = 0;
            const auto sum = ip::ones_sum(bytes_view(packet).first(4 * (packet[0] & 15)));
            byte_writer(mutable_bytes(packet).subspan(10)).u16(~sum);
        }
        return packet;
    };
    const auto inserted = [](bytes packet, int at, const bytes& more) {
        packet.insert(packet.begin() + at, more.begin(), more.end());
        return packet;
    };
    const auto& v4 = ipv4_flow[0];
    const auto& v6 = ipv6_flow[0];
    // With its checksum as identification, a header's checksum is zero.
    const auto zero_sum =
        with(v4, 4, byte_reader(bytes_view(with(v4, 4, 0)).subspan(10)).u16());
    const auto summed = udp("192.0.2.1", "239.1.1.1", 1, bytes(2));
    const auto all_ones = udp("192.0.2.1", "239.1.1.1", 1, { summed[26], summed[27] });
    CHECK_EQUAL(all_ones[26] & all_ones[27], 0xFF);
    const byte_list compressible{ zero_sum, all_ones, udp_packet(28) };
    CHECK_EQUAL(kinds(encode({ .compress = true }, compressible)), "FFF");
    CHECK_EQUAL(decoded(encode({ .compress = true }, compressible)).data, compressible);

    const byte_list packets{
        with(with(inserted(v4, 20, hex("01010100")), 2, 35), 0, 0x4600), // options
        with(v4, 6, 0x2000),                                             // first fragment
        with(v4, 6, 0x0001),                                             // last fragment
        with(v4, 8, 0x4006),                                             // TCP
        with(v4, 10, 0x1111),       // header checksum
        with(zero_sum, 10, 0xFFFF), // the other zero
        with(v4, 26, 0),            // no UDP checksum
        with(all_ones, 26, 0),
        with(v4, 26, 0x1111),                    // a wrong one
        with(inserted(v4, 31, bytes(1)), 2, 32), // a byte behind UDP
        with(with(inserted(v6, 40, hex("1100010400000000")), 4, 19), 6,
             0x0020), // hop-by-hop
        with(v6, 46, 0),
        with(v6, 46, 0x1111),
        udp("2001::1", "ff02::101", 123, bytes(48)), // NTP
    };
    const auto wire = encode({ .compress = true }, packets);
    CHECK_EQUAL(kinds(wire), std::string(packets.size(), 'u'));
    CHECK_EQUAL(copy_of(bytes_view(wire.back()).first(4)), hex("7F 02 0060"));
    CHECK_EQUAL(decoded(wire).data, packets);
}

QA_CASE(hcfb, any_change_gets_a_full_header)
{
    // Traffic class, flow label and hop limit: none is under a checksum.
    for (const int byte : { 1, 3, 7 }) {
        auto packets = flow_packets(1, 4);
        packets[2][byte] ^= 0x10;
        packets[3][byte] ^= 0x10;
        auto wire = encode({ .compress = true }, packets);
        CHECK_EQUAL(kinds(wire), "FcFc");
        CHECK_EQUAL(decoded(wire).data, packets);
        wire.erase(wire.begin() + 2);
        CHECK_EQUAL(decoded(wire).data.size(), 2U);
    }
}

QA_CASE(hcfb, the_full_header_is_repeated_by_count_and_when_live_by_time)
{
    CHECK_EQUAL(
        kinds(encode({ .compress = true, .refresh_packets = 3 }, flow_packets(1, 7))),
        "FccFccF");
    for (const bool live : { false, true }) {
        encoder encoder({ .compress = true });
        encoder.set_live(live);
        std::string sent;
        for (timestamp now{}; now < 3s; now += 500ms) {
            encoder.push({ ipv6_flow[0] }, now);
            sent += kinds(drain(encoder, demand::ready, now));
        }
        CHECK_EQUAL(sent, live ? "FcFcFc" : "Fccccc");
    }
}

QA_CASE(hcfb, saves_17_bytes_on_ipv4_and_40_on_ipv6_by_default)
{
    for (const auto& [destination, saving] :
         std::map<std::string, std::size_t>{ { "239.1.1.1", 17 }, { "ff3e::1", 40 } }) {
        byte_list packets;
        for (unsigned i = 0; i < 1000; ++i)
            packets.push_back(udp_packet(200, destination, i));
        const auto wire = flat(encode({ .compress = true }, packets));
        CHECK_AT_MOST(wire.size(), 1000 * (200 - saving));
        CHECK_EQUAL(decoded({ wire }).data, packets);
    }
}

QA_CASE(hcfb, a_gap_is_counted_and_stops_only_its_flow_until_the_next_full_header)
{
    byte_list packets;
    for (unsigned i = 0; i < 16; ++i)
        packets.push_back(flow_packet(i % 2, i));
    auto wire = encode({ .compress = true, .refresh_packets = 6 }, packets);
    wire.erase(wire.begin() + 4);
    wire.erase(wire.begin() + 2);
    const decoded out(wire);
    CHECK_EQUAL(out.data.size(), 11U);
    CHECK_EQUAL(out.drops, "no_context=3 sequence_gap=1");
    CHECK_EQUAL(out.stats.count("missing_packets"), 2);
    CHECK_EQUAL(decoded(wire, { .keep_context = true }).data.size(), 14U);
}

QA_CASE(hcfb, has_4096_contexts_and_evicts_the_one_that_has_rested_longest)
{
    byte_list packets;
    for (int port = 1000; port < 1000 + 4096; ++port)
        packets.push_back(flow_packet(port, 0));
    extend(packets, { flow_packet(1000, 1), flow_packet(1, 0), flow_packet(1001, 1),
                      flow_packet(5095, 1) });
    const auto wire = encode({ .compress = true }, packets);
    std::string last;
    for (auto i = wire.size() - 5; i < wire.size(); ++i)
        last += to_hex(bytes_view(wire[i]).subspan(4, 3)) + " ";
    CHECK_EQUAL(last, "fff060 000161 001160 002160 fff161 ");
    const decoded out({ flat(wire) });
    CHECK_EQUAL(out.data, packets);
    CHECK_EQUAL(out.stats.count("reused_contexts"), 2);
}

QA_CASE(hcfb, a_loss_around_a_reuse_gives_no_packet_the_old_flows_header)
{
    auto packets = flow_packets(1, 40);
    extend(packets, flow_packets(2, 70));
    const auto wire = encode({ .compress = true, .contexts = 1 }, packets);
    CHECK_EQUAL(kinds(wire).substr(39, 35), "cFFFFFFFFFFFFFFFFFcccccccccccccccFc");
    // Safe: any loss of the new flow alone, and any that spares its 17th packet.
    for (int of_old = 0; of_old < 18; ++of_old) {
        for (int of_new = 1; of_new <= (of_old == 0 ? 66 : 16); ++of_new) {
            auto received = wire;
            received.erase(received.begin() + 40 - of_old,
                           received.begin() + 40 + of_new);
            CHECK(is_subsequence(decoded({ flat(received) }).data, packets), of_old,
                  of_new);
        }
    }
}

QA_CASE(hcfb, where_contexts_are_reused_a_loss_of_sync_ends_them_all)
{
    auto packets = flow_packets(1, 1);
    extend(packets, flow_packets(2, 30));
    extend(packets, flow_packets(3, 60));
    auto wire = encode({ .compress = true, .contexts = 1 }, packets);
    // 32 packets go, across the second re-use, so the sequence numbers show nothing.
    wire.erase(wire.begin() + 25, wire.begin() + 56);
    wire[25].resize(9);
    const decoded out(wire);
    CHECK(is_subsequence(out.data, packets));
    CHECK_EQUAL(out.drops, "lost_sync=1 no_context=6");
}

} // namespace
} // namespace gr::datacast::tlv
