// SPDX-License-Identifier: GPL-3.0-or-later
// What comes out, and how much, when a channel loses or reorders packets or its sender
// starts again.
#include "ip/header.h"
#include "rohc/compressor.h"
#include "rohc/receiver.h"
#include "testing/flows.h"

namespace gr::datacast::rohc {
namespace {
using namespace testing;
using flow_kind = enum flow_maker::kind;

struct traffic {
    const char* name;
    flow_kind kind;
    bool has_checksum;
};
/// `other` is TCP here.
constexpr traffic all_traffic[] = {
    { "RTP", flow_kind::rtp, true },   { "bare RTP", flow_kind::rtp, false },
    { "UDP", flow_kind::udp, true },   { "bare UDP", flow_kind::udp, false },
    { "TCP", flow_kind::other, true }, { "bare TCP", flow_kind::other, false },
    { "ESP", flow_kind::esp, false }
};

/// Gives a packet another destination, and its checksums anew.
bytes sent_to(std::uint8_t host, bytes packet, const flow_maker& flow)
{
    const bool is_v4 = flow.versions[0] == 4, is_tcp = flow.kind == flow_kind::other;
    const auto all = mutable_bytes(packet);
    const auto addresses = is_v4 ? all.subspan(12, 8) : all.subspan(8, 32);
    const auto transport = all.subspan(is_v4 ? 20 : 40);
    const auto seal = [](mutable_bytes data, std::size_t at, std::uint32_t sum) {
        byte_writer(data.subspan(at)).u16(0);
        byte_writer(data.subspan(at)).u16(~ip::ones_sum(data, sum));
    };
    auto& protocol = packet[is_v4 ? 9 : 6];
    protocol = is_tcp ? ip::tcp_protocol : protocol;
    addresses.back() = host;
    if (is_v4)
        seal(all.first(20), 10, 0);
    if (flow.has_checksum)
        seal(transport, is_tcp ? 16 : 6,
             ip::ones_sum(addresses, protocol + transport.size() + flow.spoils_checksum));
    return packet;
}

/// One run of a sender, with the static chain in tables or in IR packets.
struct transmission {
    struct unit {
        bytes table, data, plain;
    };

    /// `change` may alter the flow before each packet.
    transmission(
        const traffic& kind,
        std::mt19937& random,
        std::size_t count,
        bool has_tables,
        const std::function<void(flow_maker&)>& change = [](auto&) {})
    {
        flow_maker flow{ kind.kind, { random() % 2 ? 4 : 6 } };
        flow.has_checksum = kind.has_checksum;
        flow.sn = random();
        flow.id = random();
        flow.serial = random();
        const std::uint8_t host = random();
        compressor sender(
            { .rtp_port = { kind.kind == flow_kind::rtp ? "5004" : "1" } },
            { .adaptation = has_tables ? adaptation::static_chain : adaptation::none });
        while (units.size() < count) {
            change(flow);
            auto& next = units.emplace_back();
            next.plain = sent_to(host, flow.next(), flow);
            const auto result = sender.compress({ next.plain }, {});
            next.data = copy_of(result.data);
            profile = sender.contexts()[0].profile;
            if (has_tables && result.table_first)
                next.table = copy_of(sender.contexts()[0].static_chain);
        }
    }

    std::vector<unit> units;
    rohc::profile profile = profile::uncompressed;
};

struct listener {
    /// Returns how many of those from `first` to before `end` come out right.
    std::size_t hear(const transmission& sent, std::size_t first, std::size_t end)
    {
        std::size_t right = 0;
        for (const auto& unit : std::span(sent.units).subspan(first, end - first)) {
            if (!unit.table.empty())
                codec.take(signalled_context{ 0, sent.profile, unit.table });
            if (packet_view packet{ unit.data }; codec.take(packet))
                ++(std::ranges::equal(packet.data, unit.plain) ? right : wrong);
        }
        return right;
    }
    void miss(const transmission& sent, std::size_t first, std::size_t end)
    {
        std::size_t size = 0;
        for (auto i = first; i < end; ++i)
            size += sent.units[i].data.size();
        codec.note_loss(size);
    }

    counters drops;
    receiver codec{ true, drops };
    std::size_t wrong = 0;
};

QA_CASE(rohc_gaps, no_burst_of_any_length_gives_a_wrong_packet)
{
    std::mt19937 random(1);
    for (const auto& kind : all_traffic) {
        for (int round = 0; round < 6; ++round) {
            const bool is_told = round < 4 || !kind.has_checksum;
            // Untold, a gap in RTP's numbers may be the source's, and is let pass.
            const bool changes = is_told || kind.kind != flow_kind::rtp;
            const transmission sent(kind, random, 9000, round % 2, [&](flow_maker& flow) {
                if (!changes)
                    return;
                flow.ttl += random() % 700 == 0;
                flow.id += random() % 50 == 0 ? random() % 8 : 0;
                flow.ts += random() % 50 == 0 ? 160 * (random() % 30) : 0;
            });
            listener heard;
            std::size_t right = 0, arrived = 0;
            for (std::size_t at = 0, turn = 0; at < 8800; ++turn) {
                const auto run = 1 + random() % 80;
                const auto lost = turn % 2 ? 1 + turn / 2 % 70
                                           : 15 + 16 * (random() % 4) + random() % 6;
                right += heard.hear(sent, at, at + run);
                arrived += run;
                at += run;
                if (is_told)
                    round < 2 ? heard.codec.note_loss() : heard.miss(sent, at, at + lost);
                at += lost;
            }
            CHECK_EQUAL(heard.wrong, 0, kind.name, round);
            CHECK_ABOVE(right, arrived / 2, kind.name, round);
        }
    }
}

QA_CASE(rohc_gaps, packets_out_of_order_come_out_right_or_not_at_all)
{
    std::mt19937 random(2);
    for (const auto& kind : all_traffic) {
        for (int round = 0; round < 4; ++round) {
            const transmission sent(kind, random, 6000, round % 2, [&](flow_maker& flow) {
                flow.ttl += round < 2 && random() % 700 == 0;
            });
            listener heard;
            auto right = heard.hear(sent, 0, 10);
            for (std::size_t at = 10; at < 5800; at += 150) {
                const auto late = at + 1 + random() % 35,
                           early = late + 1 + random() % 35;
                for (const auto& [first, end] :
                     { std::pair{ late, early }, { at, late }, { early, at + 150 } }) {
                    if (round < 2)
                        heard.codec.note_loss();
                    right += heard.hear(sent, first, end);
                }
            }
            CHECK_EQUAL(heard.wrong, 0, kind.name, round);
            // With no checksum, a dynamic chain over 16 packets late costs a refresh.
            CHECK_ABOVE(right, kind.has_checksum ? 2000 : 1000, kind.name, round);
        }
    }
}

/// How many of `rounds` restarts with another flow give a wrong packet.
int restarts_that_fool(const traffic& kind, bool is_told, int rounds)
{
    std::mt19937 random(3);
    int fooled = 0;
    for (int round = 0; round < rounds / 50; ++round) {
        const transmission before(kind, random, 60, round % 2),
            after(kind, random, 520, round % 2);
        for (std::size_t end = 10; end < 60; ++end) {
            listener heard;
            heard.hear(before, 0, end);
            if (is_told)
                heard.codec.note_loss();
            heard.hear(after, 5 + random() % 100, 500);
            CHECK_EQUAL(heard.hear(after, 500, 520), 20, kind.name);
            fooled += heard.wrong > 0;
        }
    }
    return fooled;
}

QA_CASE(rohc_gaps, a_new_flow_does_not_get_the_addresses_of_an_old_one)
{
    for (const auto& kind : all_traffic) {
        CHECK_EQUAL(restarts_that_fool(kind, true, 500), 0, kind.name);
        // One in 128 goes on with the old number and passes the CRC, and so looks just
        // like a packet that was sent with a wrong checksum.
        if (kind.has_checksum)
            CHECK_AT_MOST(restarts_that_fool(kind, false, 500), 10, kind.name);
    }
}

QA_CASE(rohc_gaps, a_gap_that_took_only_the_packets_of_others_costs_nothing)
{
    std::mt19937 random(4);
    for (const auto& kind : all_traffic) {
        const transmission sent(kind, random, 600, true);
        listener heard;
        for (std::size_t at = 0; at < 600; at += 3) {
            CHECK_EQUAL(heard.hear(sent, at, at + 3), 3, kind.name, at);
            heard.codec.note_loss();
        }
    }
}

QA_CASE(rohc_gaps, short_headers_with_no_checksum_pass_only_a_gap_too_small_for_a_wrap)
{
    // An IR of IPv4 and UDP, and the UO-0 behind it.
    auto start = hex("fd0200 4011c0000201efff01010fa01388 00400064a000 0000 1235");
    start[2] = ir_crc(start);
    flow known;
    moving_fields fields;
    byte_reader chains(bytes_view(start).subspan(3));
    CHECK(known.read_static_chain(chains, profile::udp));
    CHECK(known.read_dynamic_chain(chains, list_memories(2), fields) && known.render(0));
    const bytes payload(99);
    bytes header(128);
    ++fields.id[0];
    known.write_header(fields, 28 + payload.size(), header.data());
    const bytes next{ static_cast<std::uint8_t>(6 << 3 |
                                                known.crc().of(header.data(), 3)) };
    for (const std::size_t gap : { 1000, 1600 }) {
        counters drops;
        decompressor receiver(drops);
        CHECK(!receiver.decompress(joined({ start, payload })).empty());
        receiver.note_loss(gap);
        receiver.decompress(joined({ next, payload }));
        CHECK_EQUAL(summary(drops), gap == 1000 ? "" : "rohc_context_lost=1");
    }
}

QA_CASE(rohc_gaps, wrong_checksums_cost_nothing_but_near_a_gap)
{
    std::mt19937 random(5);
    for (const auto& kind : all_traffic) {
        for (const unsigned period : { 1, 2, 10, 100 }) {
            const transmission sent(kind, random, 700, true, [&](flow_maker& flow) {
                flow.spoils_checksum = random() % period == 0;
                // Now and then the same packet again.
                if (random() % 8 == 0) {
                    --flow.sn, --flow.id, --flow.serial;
                    flow.ts -= flow.stride;
                }
            });
            listener heard;
            CHECK_EQUAL(heard.hear(sent, 0, 300), 300, kind.name, period);
            heard.miss(sent, 300, 320);
            heard.hear(sent, 320, 500);
            CHECK_EQUAL(heard.hear(sent, 500, 700), 200, kind.name, period);
            CHECK_EQUAL(heard.wrong, 0, kind.name, period);
        }
    }
}

QA_CASE(rohc_gaps, a_long_loss_in_the_senders_queue_brings_a_refresh)
{
    compressor sender({});
    flow_maker flow{ flow_kind::udp };
    for (int i = 0; i < 10; ++i)
        sender.compress({ flow.next() }, {});
    for (const auto lost : { window_size - 1, window_size }) {
        sender.note_loss(lost);
        CHECK_EQUAL(sender.compress({ flow.next() }, {}).data[0] == ir,
                    lost == window_size);
    }
}

/// The table in docs/rohc.md.
QA_CASE(rohc_gaps, a_short_fade_costs_sixteen_more_packets_on_average)
{
    std::mt19937 random(6);
    for (const auto& kind : all_traffic) {
        const transmission sent(kind, random, 400, true);
        for (const std::size_t lost : { 1, 3, 4, 16, 50, 200 }) {
            std::size_t total = 0, most = 0;
            for (std::size_t start = 64; start < 128; ++start) {
                listener heard;
                heard.hear(sent, 0, start);
                heard.codec.note_loss();
                const auto cost =
                    400 - start - lost - heard.hear(sent, start + lost, 400);
                total += cost;
                most = std::max(most, cost);
            }
            CHECK_AT_MOST(most, lost < window_size ? 0 : 31, kind.name, lost);
            CHECK_AT_MOST(total, 16 * 64, kind.name, lost);
        }
    }
}

} // namespace
} // namespace gr::datacast::rohc
