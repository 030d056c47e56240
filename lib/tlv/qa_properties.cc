// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/qa_fixtures.h"

#include <set>

namespace gr::datacast::tlv {
namespace {

/// Flows of both versions that come and go, and whose hop limits sometimes change.
byte_list mixed_traffic(std::mt19937& random, unsigned count)
{
    byte_list packets;
    for (unsigned i = 0; i < count; ++i) {
        const int port = 120 + i / 60 + random() % 4;
        const auto payload = random_bytes(random, 4 + random() % 400);
        packets.push_back(port % 2 ? udp("192.0.2.1", "239.1.1.1", port, payload)
                                   : udp("2001:db8::1", "ff3e::1", port, payload));
        if (port % 2 == 0)
            packets.back()[7] = i / 150;
    }
    return packets;
}

QA_CASE(tlv_property, lost_packets_and_late_starts_let_nothing_out_that_did_not_go_in)
{
    for (unsigned seed = 0; seed < 60; ++seed) {
        std::mt19937 random(seed);
        const auto packets = mixed_traffic(random, 600);
        const auto wire = encode({ .compress = true,
                                   .refresh_packets = 4 + seed,
                                   .contexts = 2 + seed % 6,
                                   .tables = { seed % 2 == 0 } },
                                 packets);
        CHECK_EQUAL(decoded(cut_at_random(flat(wire), random, 1 + seed * seed)).data,
                    packets);
        byte_list received;
        for (std::size_t i = random() % 50; i < wire.size(); ++i) {
            if (random() % 40 == 0)
                i += random() % 16;
            else
                received.push_back(wire[i]);
        }
        const decoded out(received);
        CHECK(is_subsequence(out.data, packets), seed);
        CHECK_ABOVE(out.data.size(), 100U, seed);
    }
}

QA_CASE(tlv_property, lost_bytes_and_late_starts_let_nothing_out_that_did_not_go_in)
{
    for (unsigned seed = 0; seed < 60; ++seed) {
        std::mt19937 random(seed);
        const auto packets = mixed_traffic(random, 300);
        const bool compress = seed % 2 == 0;
        const auto sent = encode({ .compress = compress, .refresh_packets = 8 }, packets);
        std::set<std::size_t> ends;
        for (std::size_t end = 0; const auto& packet : sent)
            ends.insert(end += packet.size());
        auto wire = flat(sent);
        for (const std::size_t zone : { 40000, 25000, 10000 }) {
            const auto at = zone + random() % 10000;
            auto size = 1 + random() % 1000;
            // The one loss that cannot be seen: see the next test.
            size += compress && ends.contains(*ends.upper_bound(at) + size);
            wire.erase(wire.begin() + at, wire.begin() + at + size);
        }
        const decoded out(
            cut_at_random(bytes_view(wire).subspan(random() % 999), random, 5000));
        CHECK(is_subsequence(out.data, packets), seed);
        CHECK_ABOVE(out.data.size(), 180U, seed);
    }
}

// A compressed packet has no checksum, so only the sequence gap tells of such a loss.
QA_CASE(tlv_property,
        a_loss_that_joins_two_compressed_packets_exactly_is_the_stated_limit)
{
    const auto packets = flow_packets(1, 8);
    auto wire = encode({ .compress = true, .refresh_packets = 4 }, packets);
    auto spliced = wire[2];
    spliced.back() = wire[3].back();
    const decoded out({ wire[0], wire[1], spliced, wire[4] });
    CHECK_EQUAL(out.data.size(), 4U);
    CHECK_EQUAL(out.drops, "sequence_gap=1");
}

QA_CASE(tlv_property, stuffing_behind_a_sync_byte_is_no_evidence)
{
    const auto null_ts = joined({ hex("471fff10"), bytes(184, 0xFF) });
    CHECK_EQUAL(probe(joined({ hex("7f"), bytes(40, 0xFF), null_ts, null_ts })),
                match::no);
}

QA_CASE(tlv_property, noise_gives_no_packets)
{
    std::mt19937 random(1);
    for (const auto& noise : { random_bytes(random, 1 << 20), bytes(1 << 18, 0x7F) }) {
        CHECK_EQUAL(probe(noise), match::no);
        const decoded out({ noise });
        CHECK_EQUAL(out.data.size(), 0U);
        CHECK_EQUAL(out.stats.count("skipped_bytes"), noise.size());
    }
}

} // namespace
} // namespace gr::datacast::tlv
