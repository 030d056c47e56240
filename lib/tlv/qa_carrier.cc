// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/qa_fixtures.h"

#include <gnuradio/datacast/bbframe/packer.h>

namespace gr::datacast::tlv {
namespace {

/// Short frames of QPSK 1/4, whose data fields hold 374 bytes.
byte_list in_frames(const byte_list& wire, bbframe::writer_config framing = {})
{
    framing.frame = bbframe::frame_size::short_;
    framing.modcod = "qpsk1/4";
    return encode_with<bbframe::packer>(
        bbframe::packer_config{ framing, bbframe::payload::bytes }, wire);
}

QA_CASE(tlv_carrier, baseband_frames_are_detected_in_any_container)
{
    using bbframe::container;
    std::mt19937 random(1);
    for (const unsigned count : { 1, 600 }) {
        const auto packets = flow_packets(1, count);
        for (const auto kind :
             { container::padded, container::bits, container::l2, container::ts }) {
            const auto wire = flat(in_frames(encode({}, packets), { .container = kind }));
            CHECK_AT_LEAST(probe(wire), match::likely);
            const decoded out(cut_at_random(wire, random, 900));
            CHECK_EQUAL(out.data, packets, count, static_cast<int>(kind));
            CHECK_EQUAL(out.drops, "");
        }
    }
}

QA_CASE(tlv_carrier, a_frame_that_is_known_to_be_lost_joins_no_two_packets)
{
    // One packet to a frame, but out of step: lengths alone would not show the loss.
    byte_list packets;
    for (std::uint8_t i = 0; i < 20; ++i)
        packets.push_back(udp("2001:db8::1", "ff3e::1", 1, bytes(374 - 49, i)));
    auto wire = encode({ .compress = true, .refresh_packets = 1 }, packets);
    wire.insert(wire.begin(), wrap(0xFF, bytes(96, 0xFF)));
    auto frames = in_frames(wire);
    frames[10][9] ^= 1;
    packets.erase(packets.begin() + 9, packets.begin() + 11);
    CHECK_EQUAL(decoded({ flat(frames) }).data, packets);
}

QA_CASE(tlv_carrier, a_frame_with_room_to_spare_releases_the_last_packet)
{
    const auto packets = flow_packets(1, 600);
    decoder decoder;
    collector out;
    for (const auto& frame : in_frames(encode({}, packets)))
        decoder.push(frame, out);
    CHECK_EQUAL(out.data.size(), packets.size());
}

QA_CASE(tlv_carrier, one_stream_of_several_is_followed)
{
    const auto first = flow_packets(1, 30), second = flow_packets(2, 30);
    const auto a = in_frames(encode({}, first), { .stream_id = 1 });
    const auto b = in_frames(encode({}, second), { .stream_id = 2 });
    byte_list frames;
    for (std::size_t i = 0; i < a.size(); ++i)
        extend(frames, { a[i], b[i] });
    CHECK_EQUAL(decoded(frames).data, first);
    CHECK_EQUAL(decoded(frames).drops, "stream_filtered=5");
    CHECK_EQUAL(decoded(frames, { .framing = { .stream_id = { "2" } } }).data, second);
}

} // namespace
} // namespace gr::datacast::tlv
