// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/qa_fixtures.h"

namespace gr::datacast::tlv {
namespace {

QA_CASE(tlv_demux, locks_on_from_any_byte_despite_packets_inside_packets)
{
    // Each payload holds two well-formed TLV packets, and bytes that look like sync.
    const auto decoy = wrap(0x01, ipv4_flow[0]);
    byte_list packets;
    for (std::uint8_t i = 0; i < 6; ++i)
        packets.push_back(
            udp("192.0.2.1", "239.1.1.1", 5004,
                joined({ bytes(9, 0x7F), decoy, decoy, bytes{ i, 0x7F, 0x02 } })));
    const auto wire = flat(encode({}, packets));
    for (std::size_t start = 1; start <= wire.size() / 6; ++start) {
        // An input that begins exactly on a good packet is a stream that begins there.
        if (std::equal(decoy.begin(), decoy.end(), wire.begin() + start))
            continue;
        const auto late = copy_of(bytes_view(wire).subspan(start));
        CHECK_EQUAL(decoded({ late }).data, byte_list(packets.begin() + 1, packets.end()),
                    start);
        CHECK_UNEQUAL(probe(late), match::no);
    }
}

QA_CASE(tlv_demux, damage_costs_the_packet_that_it_hits)
{
    const auto packets = flow_packets(1, 9);
    auto others = packets;
    others.erase(others.begin() + 4);
    for (const int byte : { 0, 1, 2, 3, -1 }) {
        auto wire = encode({}, packets);
        if (byte < 0)
            wire[4].resize(20);
        else
            wire[4][byte] ^= 0x10;
        const decoded out(wire);
        CHECK_EQUAL(out.data, others, byte);
        CHECK_UNEQUAL(out.drops, "", byte);
    }
    auto wire = encode({}, packets);
    wire.back().pop_back();
    CHECK_EQUAL(decoded(wire).data.size(), 8U);
    CHECK_EQUAL(decoded(wire).drops, "incomplete_at_end=1");
}

QA_CASE(tlv_demux, after_damage_a_checksum_shows_two_packets_joined_by_a_loss)
{
    const auto packets = flow_packets(1, 20);
    auto wire = encode({}, packets);
    wire[8].resize(5);
    wire[15].back() = wire[16].back();
    wire.erase(wire.begin() + 16);
    CHECK_EQUAL(decoded(wire).drops, "lost_sync=1");
    const decoded out(wire, { .drop_suspects = true });
    CHECK(is_subsequence(out.data, packets));
    CHECK_EQUAL(out.drops, "bad_checksum=1 lost_sync=1");
}

QA_CASE(tlv_demux, a_packet_waits_for_the_next_or_a_pause_unless_it_came_alone)
{
    const auto packet = wrap(0x01, ipv4_flow[0]);
    decoder decoder;
    collector out;
    decoder.push(joined({ packet, packet }), out);
    CHECK_EQUAL(out.data.size(), 1U);
    decoder.pause(out);
    CHECK_EQUAL(out.data.size(), 2U);
    decoder.push(packet, out);
    CHECK_EQUAL(out.data.size(), 3U);
}

} // namespace
} // namespace gr::datacast::tlv
