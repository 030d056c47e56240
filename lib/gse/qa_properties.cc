// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/qa_support.h"

namespace gr::datacast::testing {
namespace {

struct trial {
    explicit trial(unsigned seed) : random(seed)
    {
        const auto all = bbframe::modcods();
        const auto& modcod = all[random() % all.size()];
        config.framing = { .standard = modcod.standard,
                           .frame = modcod.frame,
                           .modcod = modcod.name,
                           .hem = seed % 3 == 0,
                           .field_crc = seed % 6 == 1 };
        config.label_reuse = random() % 2;
        config.lite = seed % 5 == 0;
        gse::encoder encoder(config);
        const frame_observer keep = [&](const frame_view& frame) {
            frames.push_back(copy_of(frame.data));
        };
        const label labels[] = { label_a, label_a, label_b, label::three_byte(5), {} };
        for (unsigned i = 0; i < 60; ++i) {
            const std::size_t limits[] = { 8, 200, 1700,
                                           config.lite ? 1700U
                                           : i == 30   ? 65527U
                                                       : 9000U };
            const auto limit = limits[random() % 4];
            packets.push_back(random_bytes(random, 1 + random() % limit));
            destinations.push_back(labels[random() % 5]);
            const packet_view packet{ packets.back(), any_type, destinations.back() };
            CHECK(random() % 8 ? encoder.send(packet, {}, keep)
                               : encoder.push(packet, {}));
            if (random() % 10 == 0)
                keep(*encoder.pull(demand::always, {}));
        }
        while (const auto frame = encoder.pull(demand::flush, {}))
            keep(*frame);
    }

    std::mt19937 random;
    gse::encoder_config config;
    byte_list packets, frames;
    std::vector<label> destinations;
};

QA_CASE(gse_property, without_loss_everything_arrives_in_order)
{
    for (unsigned seed = 0; seed < 150; ++seed) {
        const context round("seed", seed);
        const trial sent(seed);
        const auto out = decoded(sent.frames, { .lite = sent.config.lite });
        CHECK_EQUAL(out.data, sent.packets);
        for (std::size_t i = 0; i < out.data.size(); ++i)
            CHECK_EQUAL(out.details[i].label, sent.destinations[i]);
    }
}

QA_CASE(gse_property, a_lost_frame_costs_exactly_the_packets_that_touched_it)
{
    for (unsigned seed = 0; seed < 150; ++seed) {
        const context round("seed", seed);
        trial sent(seed);
        gse::decoder decoder;
        collector out;
        std::set<std::size_t> lost;
        for (std::size_t i = 0; i < sent.frames.size(); ++i) {
            if (sent.random() % 10 == 0)
                lost.insert(i);
            else
                decoder.push_frame(sent.frames[i], out);
        }
        byte_list expected;
        for (const auto& pdu : sight(sent.frames, sent.config.framing.field_crc))
            if (std::ranges::none_of(pdu.frames,
                                     [&](auto frame) { return lost.contains(frame); }))
                expected.push_back(pdu.data);
        CHECK_EQUAL(out.data.size(), expected.size());
        CHECK_EQUAL(out.data, expected);
    }
}

QA_CASE(gse_property, after_a_first_loss_hem_joins_no_two_ip_packets)
{
    // Two frames hold exactly three packets, so losing two leaves SYNCD as expected.
    auto config = short_frames();
    config.framing.hem = true;
    gse::encoder encoder(config);
    byte_list packets;
    for (unsigned i = 0; i < 60; ++i) {
        packets.push_back(udp_packet(i % 3 == 0 ? 244 : 246, "192.0.2.2", i));
        encoder.push({ packets.back() }, {});
    }
    const auto frames = drain(encoder);
    gse::decoder decoder({ .drop_suspects = true });
    collector out;
    for (std::size_t i = 0; i < frames.size(); ++i)
        if (i != 21 && i != 31 && i != 32)
            decoder.push_frame(frames[i], out);
    for (const auto& packet : out.data)
        CHECK_EQUAL(std::ranges::count(packets, packet), 1);
    CHECK_EQUAL(out.data.size(), 60U - 2 - 4);
    CHECK_EQUAL(summary(decoder.drops()), "bad_checksum=1 slice_mismatch=1");
}

} // namespace
} // namespace gr::datacast::testing
