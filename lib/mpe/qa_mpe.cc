// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/transport.h"

#include <gnuradio/datacast/mpe/codec.h>

namespace gr::datacast::mpe {
namespace {
using namespace datacast::testing;

using received = decoding<decoder, decoder_config>;

received receive(const byte_list& parts, const text_list& options = { "pid=0x100" })
{
    return received({ flat(parts) }, configured<decoder_config>(options));
}

byte_list send(const byte_list& packets, const text_list& options = {})
{
    return encode_with<encoder>(configured<encoder_config>(options), packets);
}

/// A section for 02:11:22:33:44:55. `fields` are the flags and the two section numbers.
bytes datagram_section(bytes_view payload, const char* fields = "c1 00 00")
{
    return section_of(0x3E,
                      joined({ hex("55 44"), hex(fields), hex("33 22 11 02"), payload }));
}

const std::string own_label = "label=02:11:22:33:44:55";

QA_CASE(mpe_section, follows_table_3)
{
    for (const auto* destination : { "192.0.2.2", "2001:db8::2" }) {
        const auto packet = udp_packet(60, destination);
        const auto expected = ts_packets_for(
            { with_crc(joined({ hex("3e b049 5544 c1 00 00 33221102"), packet })) });
        CHECK_EQUAL(ts_packets_in(send({ packet }, { own_label }), 0x100), expected);
        const auto result = receive(expected);
        CHECK_EQUAL(result.data, byte_list{ packet });
        CHECK_EQUAL(result.details[0].label.to_string(), "02:11:22:33:44:55");
        CHECK_EQUAL(result.details[0].protocol_type,
                    packet[0] == 0x45 ? protocol::ipv4 : protocol::ipv6);
    }
}

QA_CASE(mpe_section, llc_snap_names_the_protocol)
{
    const auto packet = udp_packet(40), arp = counting(28);
    encoder sender(
        configured<encoder_config>({ own_label, "llc_snap=true", "packing=false" }));
    sender.push({ packet }, {});
    sender.push({ arp, protocol::arp }, {});
    const auto expected = ts_packets_for(
        { datagram_section(joined({ hex("aaaa03 000000 0800"), packet }), "c3 00 00"),
          datagram_section(joined({ hex("aaaa03 000000 0806"), arp }), "c3 00 00") });
    CHECK_EQUAL(ts_packets_in(drain(sender), 0x100), expected);
    const auto result = receive(expected);
    CHECK_EQUAL(result.data, (byte_list{ packet, arp }));
    CHECK_EQUAL(result.details[1].protocol_type, protocol::arp);
}

QA_CASE(mpe_section, a_bridged_frame_follows_rfc_2684)
{
    const auto frame = joined({ hex("021122334455 020000000001 0800"), udp_packet(50) });
    const auto expected = ts_packets_for({ datagram_section(
        joined({ hex("aaaa03 0080c2 0007 0000"), frame }), "c3 00 00") });
    CHECK_EQUAL(ts_packets_in(send({ frame }, { "input=bridged", own_label }), 0x100),
                expected);
    CHECK_EQUAL(receive(expected).data, byte_list{ frame });
}

QA_CASE(mpe_section, a_datagram_spans_sections_and_only_the_last_is_stuffed)
{
    const auto packet = udp_packet(101);
    const bytes_view all = packet;
    const auto expected = ts_packets_for(
        { datagram_section(all.first(48), "c1 00 02"),
          datagram_section(all.subspan(48, 48), "c1 01 02"),
          datagram_section(joined({ all.subspan(96), hex("ffffff") }), "c1 02 02") });
    CHECK_EQUAL(ts_packets_in(send({ packet }, { own_label, "section_bytes=48",
                                                 "align=true", "packing=false" }),
                              0x100),
                expected);
    CHECK_EQUAL(receive(expected).data, byte_list{ packet });
}

QA_CASE(mpe_section, holds_4080_bytes_and_a_datagram_65535)
{
    const byte_list packets{ udp_packet(4080), udp_packet(4081), udp_packet(65535) };
    const auto result = receive(send(packets), {});
    CHECK_EQUAL(result.data, packets);
    CHECK_EQUAL(result.stats.count("sections"), 1 + 2 + 17);

    encoder single(configured<encoder_config>({ "max_sections=1" }));
    CHECK(single.push({ packets[0] }, {}));
    CHECK(!single.push({ packets[1] }, {}));
    CHECK_EQUAL(summary(single.drops()), "oversize=1");
}

QA_CASE(mpe_section, each_one_that_is_discarded_has_a_reason)
{
    const auto packet = udp_packet(40);
    auto damaged = datagram_section(packet);
    damaged[20] ^= 1;
    const std::vector<std::pair<bytes, std::string>> cases{
        { damaged, "section_crc" },
        { datagram_section(packet, "d1 00 00"), "scrambled_section" },
        { datagram_section(packet, "c5 00 00"), "scrambled_section" },
        { datagram_section(packet, "c1 02 01"), "section_number" },
        { datagram_section(packet, "c1 01 01"), "missing_section" },
        { datagram_section(packet, "c1 00 01"), "incomplete_at_end" },
        { datagram_section(bytes_view(packet).first(39)), "bad_datagram" },
        { datagram_section(hex("aaaa03 00"), "c3 00 00"), "bad_datagram" },
        { datagram_section(counting(30), "c3 00 00"), "unsupported_type" },
        { section_of(0x78, counting(30)), "fec_section" },
        { section_of(0x80, counting(30)), "other_table" },
    };
    for (const auto& [section, why] : cases) {
        const auto result =
            receive(ts_packets_for({ section, datagram_section(packet) }));
        CHECK_EQUAL(result.data, byte_list{ packet }, why);
        CHECK_EQUAL(result.drops, why + "=1");
    }
}

QA_CASE(mpe_section, every_too_short_length_is_counted)
{
    const auto packet = udp_packet(40), good = datagram_section(packet);
    for (std::size_t length = 0; length < good.size() - 3; ++length) {
        const auto rest = bytes_view(good).subspan(3, length < 4 ? 0 : length - 4);
        auto section = section_of(0x3E, rest);
        section[2] = length;
        section.resize(3 + length);
        const auto result = receive(ts_packets_for({ section, good }));
        CHECK_EQUAL(result.data, byte_list{ packet }, length);
        CHECK_EQUAL(result.drops, length < 13 ? "section_length=1" : "bad_datagram=1");
    }
}

QA_CASE(mpe_reassembly, datagrams_for_different_receivers_may_interleave)
{
    const auto one = udp_packet(80), two = udp_packet(80, "192.0.2.3");
    const auto part = [](bytes_view packet, const char* header, std::size_t offset) {
        return section_of(0x3E, joined({ hex(header), packet.subspan(offset, 40) }));
    };
    const auto result = receive(ts_packets_for(
        { part(one, "0100 c1 0001 00000002", 0), part(two, "0200 c1 0001 00000002", 0),
          part(two, "0200 c1 0101 00000002", 40),
          part(one, "0100 c1 0101 00000002", 40) }));
    CHECK_EQUAL(result.data, (byte_list{ two, one }));
    CHECK_EQUAL(result.drops, "");
}

QA_CASE(mpe_reassembly, halves_of_two_datagrams_are_never_joined)
{
    const byte_list packets{ udp_packet(200, "192.0.2.2", 1),
                             udp_packet(200, "192.0.2.2", 2), udp_packet(200) };
    auto stream =
        ts_packets_in(send(packets, { "section_bytes=100", "packing=false" }), 0x100);
    stream.erase(stream.begin() + 1, stream.begin() + 3);
    const auto result = receive(stream);
    CHECK_EQUAL(result.data, byte_list{ packets[2] });
    CHECK_EQUAL(result.drops, "continuity_gap=1 missing_section=2");
}

QA_CASE(mpe_address, multicast_is_mapped_and_the_rest_is_broadcast)
{
    const auto result = receive(send(
        { udp_packet(60, "239.129.2.3"), udp_packet(60, "ff02::1:2"), udp_packet(60) }));
    CHECK_EQUAL(result.data.size(), 3);
    CHECK_EQUAL(result.details[0].label.to_string(), "01:00:5e:01:02:03");
    CHECK_EQUAL(result.details[1].label.to_string(), "33:33:00:01:00:02");
    CHECK_EQUAL(result.details[2].label.to_string(), "ff:ff:ff:ff:ff:ff");
}

QA_CASE(mpe_address, only_the_signalled_range_is_compared)
{
    for (std::size_t range = 1; range <= 6; ++range) {
        const auto stream =
            send({ udp_packet(60) },
                 { own_label, "mac_address_range=" + std::to_string(range) });
        for (std::size_t changed = 1; changed <= 6; ++changed) {
            const auto other =
                label::six_byte(0x021122334455 ^ 0x80ULL << 8 * (changed - 1));
            const auto result = receive(stream, { "label=" + other.to_string() });
            CHECK_EQUAL(result.data.size(), changed > range, range, changed);
            CHECK_EQUAL(result.drops, changed > range ? "" : "label_filtered=1");
        }
    }
}

QA_CASE(mpe_address, a_time_sliced_stream_gives_its_datagrams)
{
    // Real-time parameters stand where the first four bytes of the address would.
    const auto packet = udp_packet(60, "239.1.2.3");
    const auto stream = ts_packets_for(
        { section_of(0x3E, joined({ hex("0302 c1 00 00 04d8120c"), packet })) });
    for (const auto& options : { text_list{}, text_list{ "label=01:00:5e:01:02:03" } }) {
        const auto result = receive(stream, options);
        CHECK_EQUAL(result.data, byte_list{ packet });
        CHECK_EQUAL(result.details[0].label.to_string(), "01:00:5e:01:02:03");
    }
    CHECK_EQUAL(receive(stream, { "label=01:00:5e:01:02:04" }).drops, "label_filtered=1");
}

QA_CASE(mpe_packing, a_sweep_of_sizes_covers_every_split_position)
{
    // The sender keeps the three bytes up to section_length together.
    expect_every_split(
        180, [](const byte_list& packets) { return send(packets); },
        [](const byte_list& stream) { return receive(stream); });
}

QA_CASE(mpe_packing, all_256_pointer_values_are_survived)
{
    const byte_list packets{ udp_packet(200), udp_packet(60), udp_packet(61) };
    for (unsigned pointer = 0; pointer < 256; ++pointer) {
        auto stream = ts_packets_in(send({ packets[0], packets[1] }), 0x100);
        stream[1][4] = pointer;
        // The first section ends 33 bytes into the second packet.
        stream.push_back(ts_packet(0x100, 2, true,
                                   joined({ bytes(1), datagram_section(packets[2]) })));
        const auto result = receive(stream);
        CHECK(is_subsequence(result.data, packets), pointer);
        CHECK(!result.data.empty());
        CHECK_EQUAL(result.data.back(), packets[2]);
        CHECK_EQUAL(result.data.size() == 3, pointer == 33);
        CHECK_EQUAL(result.drops.empty(), pointer == 33, pointer);
    }
}

QA_CASE(mpe_packing, a_section_that_no_pointer_leads_to_is_counted)
{
    const auto section = datagram_section(udp_packet(500));
    auto stream = ts_packets_for({ section, section, section });
    stream[3][1] ^= 0x40;
    const auto result = receive(stream);
    CHECK_EQUAL(result.data.size(), 2);
    CHECK_EQUAL(result.drops, "section_delimiting=1");
}

QA_CASE(mpe_packing, duplicates_gaps_and_error_flags_cost_only_what_they_touch)
{
    byte_list packets;
    std::vector<std::size_t> sizes;
    for (const std::size_t size : { 40, 576, 41, 42, 1500, 43, 300, 44, 45, 46, 200 }) {
        packets.push_back(udp_packet(size));
        sizes.push_back(size + 16);
    }
    expect_local_damage(ts_packets_in(send(packets), 0x100), packets, sizes,
                        [](const byte_list& stream) { return receive(stream); });
}

QA_CASE(mpe_vector, a_length_in_the_snap_type_gives_an_ethernet_frame)
{
    const auto section = read_vector("ts/mpe_senf_llcsnap.sec");
    if (!section)
        skip("DATACAST_VECTORS is not set");
    const auto result = receive(ts_packets_for({ *section }), {});
    CHECK_EQUAL(result.data.size(), 1);
    CHECK_EQUAL(result.details[0].protocol_type, protocol::bridged);
    CHECK_EQUAL(result.data[0].size(), 0x62);
    CHECK(to_hex(result.data[0]).starts_with("01005e01020312b043615d99080045"));
}

} // namespace
} // namespace gr::datacast::mpe
