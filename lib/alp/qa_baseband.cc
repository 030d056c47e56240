// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/qa_fixtures.h"

namespace gr::datacast::alp {
namespace {

QA_CASE(alp_baseband, a_real_padding_packet_is_read_and_written_byte_for_byte)
{
    const auto real = read_vector("alp/padding_64800_r11_15.bbp");
    if (!real)
        skip("DATACAST_VECTORS is not set");
    encoder encoder({ .carrier = { .code_rate = "11/15" } });
    CHECK_EQUAL(copy_of(encoder.pull(demand::always, {})->data), *real);
    const decoded out({ *real });
    CHECK_EQUAL(out.stats.count("baseband_bytes"), 5916);
    CHECK_EQUAL(out.stats.count("frames"), 1);
    CHECK_EQUAL(out.stats.count("alp_packets"), 0);
    CHECK_EQUAL(out.drops, "");
}

QA_CASE(alp_baseband, sizes_are_those_of_a322)
{
    const auto bits = [](frame_length frame, const char* rate, outer_coding outer) {
        return 8 * *carrier_config{ {}, frame, rate, outer }.baseband_bytes();
    };
    CHECK_EQUAL(bits(frame_length::normal, "2/15", outer_coding::bch), 8448U);
    CHECK_EQUAL(bits(frame_length::normal, "7/15", outer_coding::crc), 30208U);
    CHECK_EQUAL(bits(frame_length::normal, "13/15", outer_coding::none), 56160U);
    CHECK_EQUAL(bits(frame_length::short_frame, "2/15", outer_coding::bch), 1992U);
    CHECK_EQUAL(bits(frame_length::short_frame, "9/15", outer_coding::crc), 9688U);
    CHECK_EQUAL(bits(frame_length::short_frame, "13/15", outer_coding::none), 14040U);
}

QA_CASE(alp_baseband, padding_is_in_the_header)
{
    for (const auto& [size, header] :
         std::map<std::size_t, std::string>{ { 100, "8002F104" },
                                             { 214, "8002FF00" },
                                             { 215, "8001FF" },
                                             { 246, "8001E0" },
                                             { 247, "8000" },
                                             { 248, "00" } }) {
        const auto packet = udp_packet(size - 2);
        auto expected = hex(header);
        expected.resize(249 - size);
        append_number(expected, size - 2, 2);
        append(expected, packet);
        CHECK_EQUAL(encode({ smallest_baseband }, { packet }), byte_list{ expected },
                    size);
        CHECK_EQUAL(decoded({ expected }).data, byte_list{ packet }, size);
    }
    encoder idle({ .carrier = { .code_rate = "11/15" } });
    CHECK(!idle.pull(demand::flush, {}));
    CHECK_EQUAL(copy_of(idle.pull(demand::always, {})->data),
                joined({ hex("FFFEF8B8"), bytes(5912) }));
}

QA_CASE(alp_baseband, the_pointer_finds_the_first_packet)
{
    for (const auto& [owed, header] :
         std::map<std::size_t, std::string>{ { 5, "05" },
                                             { 127, "7F" },
                                             { 130, "8204" },
                                             { 247, "FFFC" },
                                             { 600, "FFFC" } }) {
        const byte_list packets{ udp_packet(246 + owed), udp_packet(400) };
        const auto wire = encode({ smallest_baseband }, packets);
        CHECK_EQUAL(copy_of(bytes_view(wire.at(1)).first(header.size() / 2)), hex(header),
                    owed);
        CHECK_EQUAL(decoded(wire).data, packets, owed);
    }
}

QA_CASE(alp_baseband, other_extensions_are_skipped_and_padding_breaks_no_packet)
{
    const auto packet = joined({ hex("012C"), udp_packet(300) });
    const bytes_view view = packet;
    const decoded out({ joined({ hex("8001 02 ABCD"), view.first(244) }),
                        joined({ hex("FFFE F507"), bytes(245) }),
                        joined({ hex("FFFF 5B05"), bytes(187, 1), view.last(58) }) },
                      { smallest_baseband });
    CHECK_EQUAL(out.data, byte_list{ udp_packet(300) });
    CHECK_EQUAL(out.drops, "");
}

QA_CASE(alp_baseband, bad_headers_are_counted)
{
    for (const char* header : { "8008", "8002 F607" }) {
        auto wire = hex(header);
        wire.resize(249);
        CHECK_EQUAL(decoded({ wire }, { smallest_baseband }).drops,
                    "bad_baseband_header=1");
    }
    CHECK_EQUAL(decoded({ bytes(900) }, { { container_format::baseband } }).drops,
                "unknown_baseband_size=1");
}

QA_CASE(alp_baseband, every_size_is_filled_and_detected)
{
    std::mt19937 random(2);
    const auto packets = random_packets(random, 40);
    for (int mode = 0; mode < 72; ++mode) {
        const carrier_config carrier{ {},
                                      static_cast<frame_length>(mode / 36),
                                      std::to_string(2 + mode % 12) + "/15",
                                      static_cast<outer_coding>(mode / 12 % 3) };
        const auto size = *carrier.baseband_bytes();
        encoder encoder({ carrier });
        byte_list wire;
        for (const auto& packet : packets) {
            encoder.push({ packet }, {});
            for (const auto& frame : drain(encoder, demand::full))
                wire.push_back(frame);
        }
        CHECK_EQUAL(encoder.stats().count("padding_bytes"), 0);
        for (const auto& frame : drain(encoder))
            wire.push_back(frame);
        CHECK_EQUAL(flat(wire).size(), wire.size() * size);
        const decoded out({ flat(wire) });
        CHECK_EQUAL(out.stats.count("baseband_bytes"), size);
        CHECK_EQUAL(out.data, packets, size);
        CHECK_EQUAL(decoded(encode({ carrier }, { packets[0] })).data,
                    byte_list{ packets[0] });
    }
}

QA_CASE(alp_baseband, one_bit_in_each_byte_has_the_high_bit_first_and_is_detected)
{
    std::mt19937 random(5);
    const auto packets = random_packets(random, 10);
    auto carrier = smallest_baseband;
    carrier.container = container_format::bits;
    const auto idle = copy_of(encoder({ carrier }).pull(demand::always, {})->data);
    CHECK_EQUAL(idle.size(), 1992U);
    CHECK_EQUAL(copy_of(bytes_view(idle).subspan(8, 8)), hex("01 01 01 01 01 01 01 00"));

    const auto wire = flat(encode({ carrier }, packets));
    CHECK_EQUAL(probe(wire), match::certain);
    for (const auto& known : { carrier_config{}, smallest_baseband, carrier }) {
        const decoded out(cut_at_random(wire, random, 30), { known });
        CHECK_EQUAL(out.data, packets);
        CHECK_EQUAL(out.drops, "");
    }
}

QA_CASE(alp_baseband, a_packet_of_padding_alone_is_counted_as_idle)
{
    encoder sender({ smallest_baseband });
    const auto packet = udp_packet(98, "239.1.1.1", 0);
    sender.push({ packet }, {});
    for (int i = 0; i < 3; ++i)
        sender.pull(demand::always, {});
    CHECK_EQUAL(sender.stats().count("idle_frames"), 2);
}

QA_CASE(alp_baseband, a_loss_costs_only_the_packets_that_it_touches)
{
    byte_list packets;
    for (unsigned i = 0; i < 12; ++i)
        packets.push_back(udp_packet(98, "239.1.1.1", i));
    auto wire = encode({ smallest_baseband }, packets);
    wire.erase(wire.begin() + 1); // bytes 248 to 495, of packets 2 to 4
    packets.erase(packets.begin() + 2, packets.begin() + 5);
    const decoded out(wire);
    CHECK_EQUAL(out.data, packets);
    CHECK_EQUAL(out.drops, "pointer_mismatch=1");
}

QA_CASE(alp_baseband, after_a_loss_the_first_packet_of_a_type_counts_if_it_is_credible)
{
    const text_list ipv6{ "0x86DD" };
    decoder_config config{ .carrier = smallest_baseband, .extended_types = ipv6 };
    config.drop_suspects = true;
    const auto after_a_loss = [&](const packet_view& odd) {
        encoder sender({ .carrier = smallest_baseband, .extended_types = ipv6 });
        for (unsigned i = 0; i < 20; ++i)
            sender.push(i == 12 ? odd : packet_view{ udp_packet(98, "239.1.1.1", i) },
                        {});
        auto wire = drain(sender);
        wire.erase(wire.begin() + 1);
        const decoded out(wire, config);
        return std::to_string(std::ranges::count(out.data, copy_of(odd.data))) + " " +
               out.drops;
    };
    CHECK_EQUAL(after_a_loss({ udp_packet(300, "ff3e::1") }), "1 pointer_mismatch=1");
    CHECK_EQUAL(after_a_loss({ counting(300), protocol::rohc }),
                "0 pointer_mismatch=1 unusual_packet=1");
    config.drop_suspects = false;
    CHECK_EQUAL(after_a_loss({ counting(300), protocol::rohc }), "1 pointer_mismatch=1");
}

QA_CASE(alp_baseband, a_truncated_datagram_does_not_shift_those_after_it)
{
    byte_list packets;
    for (unsigned i = 0; i < 40; ++i)
        packets.push_back(udp_packet(98, "239.1.1.1", i));
    auto wire = encode({ smallest_baseband }, packets);
    CHECK_EQUAL(decoded({ flat(wire) }, { smallest_baseband }).data, packets);
    wire[6].resize(70); // of bytes 1488 to 1735, of packets 14 to 17
    packets.erase(packets.begin() + 14, packets.begin() + 18);
    const decoded out(wire, { smallest_baseband });
    CHECK_EQUAL(out.data, packets);
    CHECK_EQUAL(out.drops, "truncated_frame=1");
}

} // namespace
} // namespace gr::datacast::alp
