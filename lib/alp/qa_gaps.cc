// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/qa_fixtures.h"

namespace gr::datacast::alp {
namespace {

/// An empty frame stands for a gap of one.
struct reception : collector {
    reception(const byte_list& frames, bool verified, const decoder_config& config = {})
    {
        decoder decoder(config);
        for (const auto& frame : frames)
            decoder.receive(
                { .data = frame, .origin = { verified, false, frame.empty(), 1 } },
                *this);
        before_the_end = data.size();
        decoder.finish(*this);
        drops = summary(decoder.drops());
    }
    std::size_t before_the_end;
    std::string drops;
};

byte_list with_gaps(const byte_list& frames)
{
    byte_list all;
    for (const auto& frame : frames)
        extend(all, { frame, bytes() });
    return all;
}

QA_CASE(alp_gaps, verified_frames_pass_every_check_by)
{
    std::mt19937 random(1);
    auto packets = random_packets(random, 40);
    for (std::size_t i = 9; i < packets.size(); i += 10)
        packets[i].back() ^= 1;
    for (const unsigned segment_bytes : { 0, 100 }) {
        auto wire = encode(
            { .carrier = smallest_baseband, .segment_bytes = segment_bytes }, packets);
        wire.insert(wire.begin() + 2, bytes());
        const reception out(wire, true, { .drop_suspects = true });
        CHECK_EQUAL(out.data, packets, segment_bytes);
        CHECK_EQUAL(out.before_the_end, packets.size());
    }
}

QA_CASE(alp_gaps, the_lost_frames_of_others_cost_nothing)
{
    std::mt19937 random(2);
    const auto packets = random_packets(random, 100);
    for (const unsigned segment_bytes : { 0, 300 }) {
        const auto framed = encode(
            { .carrier = smallest_baseband, .segment_bytes = segment_bytes }, packets);
        const auto bare = cut_at_random(
            flat(encode({ .segment_bytes = segment_bytes }, packets)), random, 700);
        for (const auto& [parts, verified] :
             { std::pair(framed, true), { framed, false }, { bare, false } }) {
            const reception out(with_gaps(parts), verified);
            CHECK_EQUAL(out.data, packets, segment_bytes, verified);
            CHECK_EQUAL(out.drops, "");
        }
    }
}

QA_CASE(alp_gaps, a_gap_of_just_the_right_size_joins_no_two_packets)
{
    // Every pointer but the first is 100.
    byte_list packets{ udp_packet(98) };
    for (unsigned i = 1; i < 20; ++i)
        packets.push_back(udp_packet(246, "239.1.1.1", i));
    const auto framed = encode({ smallest_baseband }, packets);
    byte_list bare;
    for (const auto& frame : framed)
        bare.push_back(copy_of(bytes_view(frame).subspan(1)));
    bare.back() = copy_of(bytes_view(framed.back()).last(100));
    packets.erase(packets.begin() + 10, packets.begin() + 12);
    for (auto [parts, verified] :
         { std::pair(framed, true), { framed, false }, { bare, false } }) {
        parts[10].clear();
        const reception out(parts, verified);
        CHECK_EQUAL(out.data, packets, verified);
        CHECK_EQUAL(out.drops, "spans_gap=1");
    }
}

QA_CASE(alp_gaps, ts_packets_that_span_a_gap_are_dropped)
{
    const auto packets = ts_packets(0, 300);
    const auto wire =
        encode({ .carrier = smallest_baseband, .ts_concat_packets = 1 }, packets);
    auto parts = wire;
    parts.insert(parts.begin() + 100, bytes());
    const reception out(parts, true);
    CHECK(is_subsequence(out.data, packets));
    CHECK_EQUAL(out.data.size(), 299U);
    CHECK_EQUAL(out.drops, "spans_gap=1");
}

QA_CASE(alp_gaps, nothing_comes_out_of_frames_with_gaps_that_did_not_go_in)
{
    for (unsigned seed = 0; seed < 40; ++seed) {
        std::mt19937 random(seed);
        const auto packets = random_packets(random, 200, seed % 2 ? 40 : 600);
        auto wire = encode({ .carrier = smallest_baseband,
                             .segment_bytes = seed % 3 == 1 ? 150U : 0U,
                             .concatenate = seed % 3 == 2 },
                           packets);
        for (auto& frame : wire)
            if (random() % 12 == 0)
                frame.clear();
        const reception out(wire, true);
        CHECK(is_subsequence(out.data, packets), seed);
        CHECK_ABOVE(out.data.size(), 40U, seed);
    }
}

QA_CASE(alp_gaps, pushes_that_cease_to_be_whole_are_no_loss)
{
    for (unsigned seed = 0; seed < 40; ++seed) {
        std::mt19937 random(seed);
        const auto packets = random_packets(random, 60);
        const auto wire = encode({ smallest_baseband }, packets);
        byte_list parts(wire.begin(), wire.begin() + 20);
        extend(parts,
               cut_at_random(flat({ wire.begin() + 20, wire.end() }), random, 249));
        CHECK_EQUAL(decoded(parts, { smallest_baseband }).data, packets, seed);
    }
}

QA_CASE(alp_detection, a_fill_byte_changes_nothing)
{
    for (unsigned fill = 0; fill < 256; fill += 13) {
        auto packet = udp_packet(1028);
        std::fill(packet.begin() + 28, packet.end(), fill);
        const byte_list packets(30, packet);
        for (const auto& carrier :
             { carrier_config{}, carrier_config{ .code_rate = "9/15" } }) {
            const auto wire = flat(encode({ carrier }, packets));
            CHECK_EQUAL(probe(wire), match::certain, fill);
            CHECK_EQUAL(decoded({ wire }).data, packets, fill);
        }
    }
}

QA_CASE(alp_detection, a_lock_on_bytes_that_only_repeat_is_given_up)
{
    // From its checksum on, this packet reads as 11 TS packets, which take 49 of it.
    const auto packet = hex("4500 0028 0007 0000 4011 F6BA C0000201 C0000202"
                            "0FA0 138C 0014 85C3 7878 7878 7878 7878 7878 7878");
    const auto whole = flat(encode({}, byte_list(1200, packet)));
    for (std::ptrdiff_t cut = 1; cut < 42; ++cut) {
        for (const std::ptrdiff_t at : { 0, 4225 }) {
            auto wire = whole;
            wire.erase(wire.begin() + at, wire.begin() + at + cut);
            const decoded out({ wire }, { { container_format::bare } });
            CHECK_EQUAL(out.data, byte_list(out.data.size(), packet), cut, " at ", at);
            CHECK_AT_LEAST(out.data.size(), 1197U, cut, " at ", at);
        }
    }
}

} // namespace
} // namespace gr::datacast::alp
