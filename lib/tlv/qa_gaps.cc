// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/qa_fixtures.h"
#include <gnuradio/datacast/bbframe/packer.h>

namespace gr::datacast::tlv {
namespace {

/// The data field of a short frame of QPSK 1/4.
constexpr std::size_t field_size = 374;

byte_list frames_for(const byte_list& wire)
{
    bbframe::packer_config config{ {}, bbframe::payload::bytes };
    config.framing.frame = bbframe::frame_size::short_;
    config.framing.modcod = "qpsk1/4";
    return encode_with<bbframe::packer>(config, wire);
}

byte_list distinct_packets(std::size_t size, unsigned count)
{
    std::mt19937 random(1);
    byte_list packets;
    for (unsigned i = 0; i < count; ++i)
        packets.push_back(
            udp("2001:db8::1", "ff3e::1", 1, random_bytes(random, size - 48)));
    return packets;
}

/// An empty frame stands for a gap.
struct reception : collector {
    reception(const byte_list& frames, bool verified, const decoder_config& config = {})
    {
        decoder decoder(config);
        for (const auto& frame : frames)
            decoder.receive({ .data = frame,
                              .origin = { .verified = verified, .gap = frame.empty() } },
                            *this);
        before_the_end = data.size();
        decoder.finish(*this);
        drops = summary(decoder.drops());
    }
    std::size_t before_the_end;
    std::string drops;
};

QA_CASE(tlv_gaps, verified_frames_pass_every_check_by)
{
    auto packets = distinct_packets(field_size - 4, 40);
    for (std::size_t i = 9; i < packets.size(); i += 10)
        packets[i].back() ^= 1;
    for (const bool compress : { false, true }) {
        auto frames = frames_for(encode({ .compress = compress }, packets));
        frames.insert(frames.begin() + 8, bytes());
        const reception out(frames, true, { .drop_suspects = true });
        CHECK_EQUAL(out.data.size(), packets.size() - compress, out.drops);
        CHECK_EQUAL(out.before_the_end, out.data.size());
    }
}

QA_CASE(tlv_gaps, the_lost_frames_of_others_cost_nothing)
{
    for (const std::size_t size : { 60, 370, 500, 1400 }) {
        const auto packets = distinct_packets(size, 60);
        const auto wire = encode({}, packets);
        std::mt19937 random(2);
        for (const bool verified : { true, false }) {
            byte_list parts;
            for (const auto& part :
                 verified ? frames_for(wire) : cut_at_random(flat(wire), random, 700))
                extend(parts, { part, bytes() });
            const reception out(parts, verified);
            CHECK_EQUAL(out.data, packets, size, verified);
            CHECK_EQUAL(out.drops, "");
        }
    }
}

QA_CASE(tlv_gaps, a_gap_costs_a_compressed_flow_only_the_packet_that_it_is_in)
{
    auto packets = distinct_packets(300, 40);
    auto frames = frames_for(encode({ .compress = true }, packets));
    // The first packet takes 301 bytes, and the others 259.
    frames.insert(frames.begin() + 5, bytes());
    packets.erase(packets.begin() + 1 + (5 * field_size - 301) / 259);
    const reception out(frames, true);
    CHECK_EQUAL(out.data, packets);
    CHECK_EQUAL(out.drops, "spans_gap=1");
}

QA_CASE(tlv_gaps, a_gap_of_just_the_right_size_joins_no_two_packets)
{
    // 16 packets leave no gap in the sequence numbers either.
    for (const std::size_t lost : { 1, 16 }) {
        for (const bool compress : { false, true }) {
            auto packets = distinct_packets(field_size - (compress ? 1 : 4), 40);
            auto wire = encode({ .compress = compress, .refresh_packets = 1 }, packets);
            wire.insert(wire.begin(), wrap(0xFF, bytes(96, 0xFF)));
            auto frames = frames_for(wire);
            frames.erase(frames.begin() + 11, frames.begin() + 10 + lost);
            frames[10].clear();
            packets.erase(packets.begin() + 9, packets.begin() + 10 + lost);
            CHECK_EQUAL(reception(frames, true).data, packets, lost, compress);
        }
    }
}

QA_CASE(tlv_gaps, a_gap_costs_only_the_packets_that_it_touches)
{
    const auto packets = distinct_packets(150, 100);
    const auto frames = frames_for(encode({}, packets));
    for (std::size_t lost = 3; lost + 3 < frames.size(); ++lost) {
        auto left = frames;
        left[lost].clear();
        auto others = packets;
        others.erase(others.begin() + lost * field_size / 154,
                     others.begin() + ((lost + 1) * field_size + 153) / 154);
        CHECK_EQUAL(reception(left, true).data, others, lost);
    }
}

QA_CASE(tlv_gaps, a_compressed_packet_gets_no_checksum_where_bytes_may_have_slipped)
{
    const auto packets = distinct_packets(200, 9);
    const auto wire = encode({ .compress = true, .refresh_packets = 1 }, packets);
    decoder decoder;
    collector out;
    for (std::size_t i = 0; i < wire.size(); ++i) {
        auto frame = frames_for({ wire[i] }).front();
        if (i == 4)
            frame.erase(frame.begin() + 100);
        decoder.receive({ .data = frame, .origin = { .guessed = i == 4, .gap = i == 5 } },
                        out);
        decoder.receive({ .origin = { .verified = true } }, out);
    }
    decoder.finish(out);
    auto others = packets;
    others.erase(others.begin() + 4);
    CHECK_EQUAL(out.data, others);
}

} // namespace
} // namespace gr::datacast::tlv
