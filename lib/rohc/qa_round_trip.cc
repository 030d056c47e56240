// SPDX-License-Identifier: GPL-3.0-or-later
#include "rohc/compressor.h"
#include "rohc/decompressor.h"
#include "testing/flows.h"
#include "testing/heap.h"

namespace gr::datacast::rohc {
namespace {
using namespace testing;
using flow_kind = enum flow_maker::kind;

const flow_kind all_kinds[] = { flow_kind::rtp, flow_kind::udp, flow_kind::esp,
                                flow_kind::other };

struct rohc_channel : CppUnit::TestFixture {
    /// The next `count` packets of `flow` go to `plain`, and what they become to `sent`.
    void send(flow_maker& flow, int count)
    {
        for (int i = 0; i < count; ++i)
            sent.push_back(
                copy_of(sender.compress({ plain.emplace_back(flow.next()) }, {}).data));
    }
    /// How many of those from `first` to before `end` come out. None may be wrong.
    std::size_t receive(std::size_t first, std::size_t end)
    {
        std::size_t count = 0;
        for (auto i = first; i < end; ++i) {
            if (const auto out = receiver.decompress(sent[i]); !out.empty()) {
                CHECK_EQUAL(copy_of(out), plain[i], "packet", i);
                ++count;
            }
        }
        return count;
    }

    compressor sender{ { .refresh_packets = 100, .rtp_port = { "5004" } } };
    counters drops;
    decompressor receiver{ drops };
    byte_list plain, sent;
};

QA_CASE(rohc_round_trip, every_profile_follows_any_change_bit_for_bit)
{
    std::mt19937 random(1);
    for (const auto kind : all_kinds) {
        for (const auto& versions : std::vector<std::vector<int>>{
                 { 4 }, { 6 }, { 4, 4 }, { 4, 6 }, { 6, 4 }, { 4, 6, 4 } }) {
            flow_maker flow{ kind, versions };
            compressor sender({ .contexts = random() % 2 ? 16U : 200U,
                                .rtp_port = { kind == flow_kind::rtp ? "5004" : "1" } });
            counters drops;
            decompressor receiver(drops);
            for (int i = 0; i < (kind == flow_kind::rtp ? 6000 : 600); ++i) {
                if (random() % (i % 1000 < 500 ? 3 : 40) == 0)
                    flow.disturb(random);
                flow.spoils_checksum = random() % 200 == 0;
                const auto packet = flow.next();
                const auto compressed = sender.compress({ packet }, {}).data;
                CHECK_EQUAL(copy_of(receiver.decompress(compressed)), packet, int(kind),
                            versions, i, to_hex(compressed), summary(drops));
            }
        }
    }
}

QA_CASE(rohc_round_trip, three_lost_packets_cost_no_others)
{
    std::mt19937 random(2);
    for (const auto kind : all_kinds) {
        flow_maker flow{ kind };
        compressor sender({ .rtp_port = { "5004" } });
        counters drops;
        decompressor receiver(drops);
        for (int i = 0; i < 5000; ++i) {
            if (random() % 10 == 0)
                flow.disturb(random);
            const auto packet = flow.next();
            const auto compressed = sender.compress({ packet }, {}).data;
            if (i < 10 || i % 7 >= 3)
                CHECK_EQUAL(copy_of(receiver.decompress(compressed)), packet, int(kind),
                            i, summary(drops));
        }
    }
}

QA_CASE(rohc_round_trip, no_loss_that_the_link_notices_gives_a_wrong_packet)
{
    std::mt19937 random(3);
    for (const auto kind : all_kinds) {
        flow_maker flow{ kind };
        compressor sender({ .refresh_packets = 50, .rtp_port = { "5004" } });
        counters drops;
        decompressor receiver(drops);
        int delivered = 0, arrived = 0;
        for (int i = 0, to_lose = 0; i < 20000; ++i) {
            flow.id += random() % 50 == 0 ? random() % 8 : 0;
            flow.ts += random() % 50 == 0 ? 160 * (random() % 30) : 0;
            const auto packet = flow.next();
            const auto compressed = sender.compress({ packet }, {}).data;
            if (to_lose > 0 && to_lose-- > 0)
                continue;
            ++arrived;
            if (const auto out = receiver.decompress(compressed); !out.empty()) {
                CHECK_EQUAL(copy_of(out), packet, int(kind), i);
                ++delivered;
            }
            if (random() % 100 == 0) {
                to_lose = 1 + random() % 70;
                receiver.note_loss();
            }
        }
        CHECK_ABOVE(delivered, arrived * 2 / 3);
        CHECK_EQUAL(drops.total(), arrived - delivered);
    }
}

QA_FIXTURE_CASE(rohc_channel, a_steady_voice_packet_has_three_bytes_of_header)
{
    flow_maker flow;
    send(flow, 50);
    CHECK_EQUAL(sent[0][0], ir);
    CHECK_EQUAL(sent.back().size(), 3 + flow.payload_size);
}

QA_FIXTURE_CASE(rohc_channel, a_late_receiver_joins_at_the_next_refresh)
{
    flow_maker flow;
    send(flow, 250);
    CHECK_EQUAL(receive(30, 250), 150);
    CHECK_EQUAL(summary(drops), "rohc_no_context=70");
}

QA_FIXTURE_CASE(rohc_channel, a_context_that_has_lost_too_much_waits_for_a_refresh)
{
    flow_maker flow{ flow_kind::udp };
    send(flow, 150);
    CHECK_EQUAL(receive(0, 20), 20);
    CHECK_EQUAL(receive(24, 150), 118);
    CHECK_EQUAL(summary(drops), "rohc_context_lost=8");
}

QA_CASE(rohc_round_trip, the_udp_checksum_shows_a_loss_that_the_sequence_bits_hide)
{
    for (std::size_t lost = 16; lost < 90; lost += 16) {
        for (std::size_t start = 10; start < 42; ++start) {
            rohc_channel link;
            flow_maker flow;
            link.send(flow, 200);
            CHECK_EQUAL(link.receive(0, start), start);
            link.receive(start + lost, 200);
        }
    }
}

QA_FIXTURE_CASE(rohc_channel, packets_that_come_twice_cost_nothing)
{
    flow_maker voice, data{ .kind = flow_kind::udp, .port = 9 };
    for (int i = 0; i < 30; ++i) {
        send(voice, 1);
        send(data, 1);
    }
    CHECK_EQUAL(receive(0, 40), 40);
    receive(30, 40);
    CHECK_EQUAL(receive(40, 60), 20);
}

QA_CASE(rohc_compressor, rtp_is_found_by_two_packets_that_agree)
{
    compressor sender({});
    flow_maker voice, look_alike{ .port = 9 };
    for (int i = 0; i < 3; ++i, look_alike.sn = 7) {
        CHECK_EQUAL(sender.compress({ voice.next() }, {}).data.empty(), i == 0);
        sender.compress({ look_alike.next() }, {});
    }
    CHECK_EQUAL(int(sender.contexts()[0].profile), 1);
    CHECK_EQUAL(int(sender.contexts()[1].profile), 2);
}

QA_CASE(rohc_compressor, a_live_flow_is_refreshed_by_time)
{
    compressor sender({ .rtp_port = { "5004" } });
    sender.set_timed(true);
    flow_maker flow;
    std::vector<int> refreshes;
    for (int i = 0; i < 120; ++i)
        if (sender.compress({ flow.next() }, i * timestamp(20'000)).data[0] == ir)
            refreshes.push_back(i);
    CHECK_EQUAL(refreshes, std::vector({ 0, 1, 2, 3, 50, 100 }));
}

QA_CASE(rohc_compressor, what_cannot_be_made_again_is_left_alone)
{
    compressor sender({});
    const auto good = flow_maker{ flow_kind::udp }.next();
    // Options, the reserved flag, a fragment, a wrong length and a wrong checksum.
    for (const auto& change : std::vector<std::pair<int, int>>{
             { 0, 3 }, { 6, 0x80 }, { 6, 0x20 }, { 3, 1 }, { 11, 1 } }) {
        auto packet = good;
        packet[change.first] ^= change.second;
        CHECK(sender.compress({ packet }, {}).data.empty(), change.first);
    }
    CHECK(!sender.compress({ good }, {}).data.empty());
}

QA_CASE(rohc_compressor, a_context_goes_to_a_new_flow_only_after_a_rest)
{
    compressor sender({ .contexts = 1 });
    flow_maker first{ flow_kind::udp }, second{ .kind = flow_kind::udp, .port = 9 };
    sender.compress({ first.next() }, {});
    int plain = 0;
    while (sender.compress({ second.next() }, {}).data.empty())
        CHECK_BELOW(++plain, 1000);
    CHECK_EQUAL(plain, 999);
}

QA_CASE(rohc_memory, nothing_is_allocated_for_each_packet)
{
    std::mt19937 random(4);
    flow_maker flow{ flow_kind::rtp, { 6, 4 } };
    byte_list packets;
    for (int i = 0; i < 500; ++i) {
        flow.disturb(random);
        packets.push_back(flow.next());
    }
    compressor sender({ .rtp_port = { "5004" } });
    counters drops;
    decompressor receiver(drops);
    const auto pass = [&] {
        for (const auto& packet : packets)
            CHECK(!receiver.decompress(sender.compress({ packet }, {}).data).empty());
    };
    for (int i = 0; i < 40; ++i)
        pass();
    const heap_watch heap;
    pass();
    CHECK_EQUAL(heap.allocations(), 0);
}

QA_CASE(rohc_memory, contexts_are_bounded_in_number)
{
    counters drops;
    decompressor receiver(drops);
    const auto chain = hex("4011c0000201efff01010fa01388");
    const heap_watch heap;
    for (std::uint16_t id = 0; id < 1500; ++id)
        receiver.take({ id, profile::udp, chain });
    CHECK_BELOW(heap.peak(), 4 << 20);
    const auto all = receiver.describe();
    CHECK_EQUAL(std::get<report::list>(all.value()).size(), max_contexts);
}

} // namespace
} // namespace gr::datacast::rohc
