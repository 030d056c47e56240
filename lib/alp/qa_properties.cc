// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/qa_fixtures.h"

namespace gr::datacast::alp {
namespace {

QA_CASE(alp_property, nothing_comes_out_of_a_lossy_carrier_that_did_not_go_in)
{
    for (unsigned seed = 0; seed < 60; ++seed) {
        std::mt19937 random(seed);
        const auto packets = random_packets(random, 300, seed % 5 == 0 ? 5000 : 600);
        encoder_config config{ .carrier = { {},
                                            frame_length::short_frame,
                                            std::to_string(2 + seed % 7) + "/15" },
                               .segment_bytes = seed % 3 == 1 ? 150U : 0U,
                               .concatenate = seed % 3 == 2,
                               .signalling = seed % 2 == 0 };
        const auto wire = encode(config, packets);
        CHECK_EQUAL(decoded(wire).data, packets, seed);
        byte_list received;
        for (auto i = random() % 5; i < wire.size(); ++i)
            if (random() % 25 != 0)
                received.push_back(wire[i]);
        const decoded out(received, { .drop_suspects = true });
        CHECK(is_subsequence(out.data, packets), seed);
        CHECK_ABOVE(out.data.size(), 30U, seed);
    }
}

QA_CASE(alp_property, a_bare_stream_is_found_again_by_its_ipv4_headers)
{
    for (unsigned seed = 0; seed < 60; ++seed) {
        std::mt19937 random(seed);
        const auto packets = random_packets(random, 100);
        auto wire = flat(encode({ .segment_bytes = seed % 2 * 500U }, packets));
        const auto cut = wire.begin() + 20000 + random() % 20000;
        wire.erase(cut, cut + 1 + random() % 1000);
        const decoded out(
            cut_at_random(bytes_view(wire).subspan(1 + random() % 1000), random, 3000));
        CHECK(is_subsequence(out.data, packets), seed);
        CHECK_AT_LEAST(out.data.size(), 88U, seed);
    }
}

QA_CASE(alp_property, what_follows_a_spliced_packet_is_not_trusted)
{
    std::mt19937 random(4);
    auto packets = random_packets(random, 12);
    auto wire = encode({}, packets);
    // Packet 8 ends in bytes of another, and the rest of those read as a ROHC packet.
    wire[8].back() ^= 1;
    append(wire[8], hex("4002 AABB"));
    const decoded out({ copy_of(bytes_view(flat(wire)).subspan(1)) },
                      { .drop_suspects = true });
    packets.erase(packets.begin() + 8);
    packets.erase(packets.begin());
    CHECK_EQUAL(out.data, packets);
    CHECK_EQUAL(out.drops, "bad_checksum=1 late_start=1 unusual_packet=1");
}

QA_CASE(alp_property, a_bare_stream_of_ts_is_found_again_by_a_run_of_packets)
{
    const auto packets = ts_packets(0, 100);
    const auto wire = flat(encode({ .ts_concat_packets = 1 }, packets));
    const decoded out({ copy_of(bytes_view(wire).subspan(30)) });
    CHECK_EQUAL(out.data, byte_list(packets.begin() + 9, packets.end()));
    CHECK_EQUAL(out.drops, "late_start=1");
}

QA_CASE(alp_property, bytes_that_merely_parse_are_not_taken_for_alp)
{
    const auto null_packet = joined({ hex("471fff10"), bytes(184, 0xFF) });
    const auto idle_frame = joined({ hex("72000000000000000000"), bytes(869, 0) });
    byte_list units{ null_packet, idle_frame, hex("4c6f72656d20697073756d0a"),
                     hex("e38182e38184") };
    for (unsigned byte = 0; byte < 256; byte += 5)
        units.push_back(bytes(1, byte));
    for (const auto& unit : units) {
        for (const std::size_t size : { 2000, 140'000 }) {
            const auto filler = flat(byte_list(size / unit.size(), unit));
            CHECK_EQUAL(probe(filler), match::no, size, " of ", to_hex(unit));
        }
    }
    CHECK_EQUAL(decoded({ bytes(200'000, 0xFF) }).data.size(), 0U);
}

QA_CASE(alp_property, a_transport_stream_alone_is_evidence_enough)
{
    for (const unsigned count : { 1, 20, 300 })
        for (const auto& carrier : { carrier_config{}, smallest_baseband })
            CHECK_EQUAL(probe(flat(encode({ carrier }, ts_packets(0, count)))),
                        count == 300 || (count == 20 &&
                                         carrier.code_rate == smallest_baseband.code_rate)
                            ? match::certain
                            : match::likely,
                        count);
}

QA_CASE(alp_property, noise_is_counted_and_not_taken_for_alp)
{
    std::mt19937 random(3);
    for (int round = 0; round < 20; ++round) {
        const auto noise = random_bytes(random, 30000);
        CHECK_EQUAL(probe(noise), match::no);
        CHECK_UNEQUAL(decoded({ noise }).drops, "");
        CHECK_UNEQUAL(decoded({ noise }, { smallest_baseband }).drops, "");
    }
}

} // namespace
} // namespace gr::datacast::alp
