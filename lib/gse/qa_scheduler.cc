// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/qa_support.h"

namespace gr::datacast::testing {
namespace {

using namespace std::chrono_literals;

/// An encoder, and all that it has put on air.
struct gateway {
    explicit gateway(const gse::encoder_config& config) : encoder(config) {}

    bool push(std::size_t size, label to, std::uint8_t priority = 0)
    {
        return encoder.push({ numbered(size, serial++), any_type, to, {}, priority },
                            now);
    }

    bool pull(demand wanted = demand::always)
    {
        const auto frame = encoder.pull(wanted, now);
        if (frame) {
            frames.push_back(copy_of(frame->data));
            modcods.emplace_back(frame->modcod);
        }
        return frame.has_value();
    }

    std::vector<sighting> finish()
    {
        while (pull(demand::flush)) {
        }
        return sight(frames);
    }

    gse::encoder encoder;
    byte_list frames;
    text_list modcods;
    unsigned serial = 0;
    timestamp now{};
};

unsigned serial_of(const sighting& pdu) { return byte_reader(pdu.data).u32(); }

gse::encoder_config three_terminals()
{
    return { .acm = { .modcod_for = { { label_a.to_string(), "qpsk1/2" },
                                      { label_b.to_string(), "8psk3/4" },
                                      { label_c.to_string(), "32apsk9/10" } } } };
}

QA_CASE(gse_qos, an_urgent_packet_overtakes_a_half_sent_one_on_another_frag_id)
{
    gateway link(short_frames());
    link.push(2000, label_a);
    link.pull();
    link.push(500, label_a, 5);
    const auto pdus = link.finish();
    CHECK_EQUAL(pdus.size(), 2U);
    CHECK_EQUAL(serial_of(pdus[0]), 1U);
    CHECK_EQUAL(pdus[0].frames, (std::set<std::size_t>{ 1, 2 }));
    CHECK_UNEQUAL(pdus[0].frag_id, pdus[1].frag_id);
    CHECK_EQUAL(decoded(link.frames).data.size(), 2U);
}

QA_CASE(gse_qos, classes_come_from_dscp_or_the_vlan_tag)
{
    const auto first_out = [](const gse::schedule_config& schedule) {
        gse::encoder encoder({ .schedule = schedule });
        auto expedited = udp_packet(41), scavenger = udp_packet(43);
        expedited[1] = 46 << 2;
        scavenger[1] = 1 << 2;
        encoder.push({ udp_packet(40) }, {});
        encoder.push({ expedited }, {});
        encoder.push({ joined({ hex("020000000007 020000000001 8100 c005 0800"),
                                udp_packet(42) }) },
                     {});
        encoder.push({ scavenger }, {});
        return decoded(drain(encoder)).data.at(0).size();
    };
    CHECK_EQUAL(first_out({}), 40U);
    CHECK_EQUAL(first_out({ .priority_from = gse::priority_source::dscp }), 41U);
    CHECK_EQUAL(first_out({ .priority_from = gse::priority_source::vlan }), 42U);
    CHECK_EQUAL(first_out({ .priority_for = { { "1", "7" } } }), 43U);
}

QA_CASE(gse_qos, weighted_classes_share_in_proportion)
{
    gateway link({ .schedule = { .weights = { { "1", "1" }, { "2", "3" } } } });
    for (int i = 0; i < 1000; ++i) {
        link.push(1400, label_a, 1);
        link.push(imix_size(i) + 500, label_b, 2);
    }
    for (int i = 0; i < 200; ++i)
        link.pull();
    std::map<label, double> share;
    for (const auto& pdu : sight(link.frames))
        share[pdu.destination] += pdu.data.size();
    CPPUNIT_ASSERT_DOUBLES_EQUAL(3, share[label_b] / share[label_a], 0.1);
}

QA_CASE(gse_qos, at_twice_the_link_rate_a_priority_flow_leaves_in_the_next_frame)
{
    for (auto config : { gse::encoder_config(), three_terminals() }) {
        config.queue.queue_bytes = 100000;
        gateway link(config);
        link.encoder.set_live(true);
        std::map<unsigned, std::size_t> due;
        for (std::size_t frame = 0; frame < 600; ++frame, link.now += 32ms) {
            for (int i = 0; i < 10; ++i)
                link.push(1500, i % 2 ? label_a : label_b);
            if (frame % 3 == 0) {
                due[link.serial] = frame;
                CHECK(link.push(200, label_c, 6));
            }
            link.pull();
            CHECK_AT_MOST(link.encoder.stats().count("queued_bytes"), 101500);
        }
        for (const auto& pdu : sight(link.frames))
            if (pdu.destination == label_c) {
                CHECK_EQUAL(pdu.frames, std::set{ due.at(serial_of(pdu)) });
                due.erase(serial_of(pdu));
            }
        CHECK(due.empty());
        CHECK_ABOVE(link.encoder.drops()[drop::queue_full], 1000U);
        CHECK_ABOVE(link.encoder.drops()[drop::queue_codel], 0U);
    }
}

QA_CASE(gse_qos, at_twice_the_link_rate_delay_stays_within_its_bound)
{
    gateway link({ .queue = { .max_delay_ms = 200, .codel_target_ms = 0 } });
    link.encoder.set_live(true);
    for (int frame = 0; frame < 500; ++frame, link.now += 32ms) {
        for (int i = 0; i < 8; ++i)
            link.push(1000, label_a);
        link.pull();
    }
    const auto pdus = link.finish();
    for (const auto& pdu : pdus)
        CHECK_AT_MOST(
            32 * (std::min<std::size_t>(*pdu.frames.begin(), 500) - serial_of(pdu) / 8),
            200U);
    CHECK_EQUAL(pdus.size() + link.encoder.drops()[drop::queue_timeout], 4000U);
    CHECK_ABOVE(pdus.size(), 1990U);
}

QA_CASE(gse_qos, a_starved_pdu_still_ends_within_its_lifetime)
{
    for (const bool lite : { false, true }) {
        auto config = short_frames();
        config.lite = lite;
        gateway link(config);
        link.push(1700, label_a);
        for (int frame = 0; frame < 400; ++frame) {
            link.pull();
            link.push(400, label_b, 7);
        }
        const auto pdus = link.finish();
        CHECK_EQUAL(pdus.size(), 401U);
        const auto& starved = *std::ranges::find(pdus, label_a, &sighting::destination);
        CHECK_BELOW(*starved.frames.rbegin(), lite ? 64U : 255U);
        CHECK_EQUAL(decoded(link.frames, { .lite = lite }).data.size(), 401U);
    }
}

QA_CASE(gse_acm, three_terminals_use_at_most_3_percent_more_air_time_than_the_bound)
{
    // Kbch less the header, and the symbols of a PLFRAME without pilots.
    const std::map<label, std::pair<double, double>> frame{ { label_a, { 4016, 32490 } },
                                                            { label_b, { 6041, 21690 } },
                                                            { label_c,
                                                              { 7264, 13050 } } };
    gateway acm(three_terminals()), ccm({});
    std::mt19937 random(1);
    double bound = 0;
    for (std::size_t i = 0; i < 12000; ++i) {
        const auto& [to, size] = *std::next(frame.begin(), random() % 3);
        bound += (imix_size(i) + 4) / size.first * size.second;
        for (auto* link : { &acm, &ccm }) {
            link->push(imix_size(i), to);
            while (link->pull(demand::full)) {
            }
        }
    }
    CHECK_EQUAL(acm.finish().size(), ccm.finish().size());
    const double symbols = acm.encoder.stats().count("symbols");
    show_figure("air_time_over_bound", symbols / bound);
    show_figure("gain_over_ccm", ccm.encoder.stats().count("symbols") / symbols);
    CHECK_AT_MOST(symbols, 1.03 * bound);
}

QA_CASE(gse_acm, spare_room_goes_to_terminals_that_can_decode_it)
{
    gateway link(three_terminals());
    link.push(100, label_b);
    link.push(100, label_a);
    link.push(100, label_c);
    link.push(100, label::broadcast());
    const auto pdus = link.finish();
    CHECK_EQUAL(link.modcods, (text_list{ "8psk3/4", "qpsk1/2" }));
    for (const auto& pdu : pdus)
        CHECK_EQUAL(*pdu.frames.begin(),
                    pdu.destination == label_b || pdu.destination == label_c ? 0U : 1U);
    CHECK_EQUAL(link.frames[0][0] & 0x10, 0, "MATYPE must say ACM");
}

QA_CASE(gse_acm, order_holds_and_no_byte_rides_a_frame_too_weak_for_its_terminal)
{
    const char* names[] = { "qpsk1/4", "qpsk1/2", "8psk3/4", "32apsk8/9" };
    const label terminals[] = { label_a, label_b, label_c, label::broadcast() };
    for (unsigned seed = 0; seed < 40; ++seed) {
        const context round("seed", seed);
        std::mt19937 random(seed);
        auto config = short_frames("qpsk1/2");
        config.framing.hem = seed % 2;
        config.acm.modcods.assign(std::begin(names), std::end(names));
        gateway link(config);
        std::map<label, int> rank{
            { label_a, 1 }, { label_b, 1 }, { label_c, 1 }, { label::broadcast(), 1 }
        };
        std::vector<decltype(rank)> ranks;
        std::vector<std::uint8_t> priorities;
        for (int step = 0;
             step < 200 || link.encoder.stats().count("packets") < link.serial ||
             link.frames.back()[5] + link.frames.back()[4] > 0;
             ++step) {
            CHECK_BELOW(step, 5000, summary(link.encoder.drops()));
            if (step < 200 && random() % 2)
                link.push(4 + random() % 5000, terminals[random() % 4],
                          priorities.emplace_back(random() % 3));
            if (const auto to = terminals[random() % 3]; random() % 4 == 0)
                link.encoder.set_modcod(to, names[rank[to] = random() % 4]);
            link.pull();
            ranks.push_back(rank);
        }
        std::map<std::pair<label, int>, unsigned> next;
        for (const auto& pdu : sight(link.frames)) {
            for (const auto frame : pdu.frames)
                CHECK_AT_MOST(std::ranges::find(names, link.modcods[frame]) - names,
                              ranks[frame][pdu.destination]);
            CHECK_AT_MOST(
                std::exchange(next[{ pdu.destination, priorities[serial_of(pdu)] }],
                              serial_of(pdu)),
                serial_of(pdu));
        }
        CHECK_EQUAL(decoded(link.frames).data.size(), link.serial);
    }
}

QA_CASE(gse_acm, a_lone_terminal_waits_a_bounded_number_of_frames)
{
    auto config = three_terminals();
    config.schedule.max_wait_frames = 10;
    gateway link(config);
    for (int i = 0; i < 500; ++i)
        link.push(1500, label_c);
    link.push(40, label_a);
    link.finish();
    CHECK_EQUAL(std::ranges::find(link.modcods, "qpsk1/2") - link.modcods.begin(), 10);
}

label terminal_number(unsigned number)
{
    return label::six_byte(0x020000010000 + number);
}

gse::encoder_config many_terminals(unsigned count)
{
    const char* names[] = { "qpsk1/2", "8psk3/4", "16apsk3/4" };
    gse::encoder_config config;
    for (unsigned number = 0; number < count; ++number)
        config.acm.modcod_for[terminal_number(number).to_string()] = names[number % 3];
    return config;
}

QA_CASE(gse_acm, terminals_of_one_modcod_are_served_in_order_of_arrival)
{
    gateway link(many_terminals(900));
    for (unsigned step = 0; step < 300; ++step)
        link.push(100, terminal_number(step * 7 % 300 * 3));
    // Half of them move to a better MODCOD and back, and keep their places.
    for (const char* name : { "8psk3/4", "qpsk1/2" })
        for (unsigned number = 0; number < 900; number += 6)
            link.encoder.set_modcod(terminal_number(number), name);
    const auto pdus = link.finish();
    CHECK_EQUAL(pdus.size(), 300U);
    CHECK(std::ranges::is_sorted(pdus, {}, serial_of));
}

QA_CASE(gse_acm, among_many_terminals_a_full_queue_loses_only_from_the_heavy_one)
{
    auto config = many_terminals(300);
    config.queue.queue_bytes = 200000;
    gateway link(config);
    for (unsigned number = 1; number < 300; ++number)
        CHECK(link.push(300, terminal_number(number)));
    for (int i = 0; i < 200; ++i)
        link.push(1000, terminal_number(0));
    // It has fallen silent, and still makes room for the others.
    for (unsigned number = 1; number < 300; ++number)
        CHECK(link.push(300, terminal_number(number)));
    const auto pdus = link.finish();
    const auto heavy =
        std::ranges::count(pdus, terminal_number(0), &sighting::destination);
    CHECK_EQUAL(pdus.size() - heavy, 2 * 299U);
    CHECK_EQUAL(heavy + link.encoder.drops()[drop::queue_full], 200U);
}

QA_CASE(gse_acm, among_many_terminals_codel_finds_each_standing_queue_and_spares_the_rest)
{
    auto config = many_terminals(300);
    config.queue.max_delay_ms = 60e3;
    gateway link(config);
    link.encoder.set_live(true);
    std::map<label, int> missing;
    for (unsigned frame = 0; frame < 400; ++frame, link.now += 10ms) {
        for (const unsigned number : { 0U, 3U, 6U, 0U, 3U, 6U, 9 + frame % 97 * 3 }) {
            link.push(number < 9 ? 1000 : 40, terminal_number(number));
            ++missing[terminal_number(number)];
        }
        link.pull();
    }
    link.encoder.set_live(false);
    for (const auto& pdu : link.finish())
        --missing[pdu.destination];
    for (const auto& [terminal, count] : missing)
        CHECK_EQUAL(count > 0, terminal < terminal_number(9), terminal.to_string());
    CHECK_EQUAL(link.encoder.drops().entries().size(), 1U);
    CHECK_ABOVE(link.encoder.drops()[drop::queue_codel], 30U);
}

QA_CASE(gse_qos, a_packet_that_differs_from_the_last_in_one_thing_takes_its_own_way)
{
    const auto plain = udp_packet(40), group = udp_packet(41, "239.1.2.3");
    const auto second = [&](const packet_view& packet, const char* new_label = nullptr) {
        gse::encoder encoder({ .framing = { .stream_id = 1 } });
        encoder.push({ plain, protocol::ipv4, label_a }, {});
        if (new_label)
            encoder.set_label(new_label);
        encoder.push(packet, {});
        return decoded(drain(encoder)).details;
    };
    CHECK_EQUAL(second({ plain, protocol::ipv4, label_b }).at(1).label, label_b);
    CHECK_EQUAL(second({ plain, protocol::ipv4, label_a }, "00:00:09").at(1).label,
                label::three_byte(9));
    CHECK_EQUAL(second({ group, protocol::ipv4, label_a }).at(1).label,
                label::six_byte(0x01005E010203));
    CHECK_EQUAL(second({ plain, any_type, label_a }).at(1).protocol_type, any_type);
    CHECK_EQUAL(*second({ plain, protocol::ipv4, label_a, 2 }).at(1).stream_id, 2);
    CHECK_EQUAL(second({ plain, protocol::ipv4, label_b, {}, 5 }).at(0).label, label_b);
    CHECK_EQUAL(second({ {}, protocol::ipv4, label_a }).size(), 1U);
}

QA_CASE(gse_acm, esn0_reports_keep_a_margin_and_a_hysteresis)
{
    // 8PSK 3/4 needs 7.91 dB, and 16APSK 3/4 10.21 dB.
    gse::encoder encoder({ .acm = { .modcods = { "8psk3/4", "16apsk3/4" } } });
    text_list chosen;
    for (const double esn0 : { 9.0, 9.5, 9.0, 8.9, 20.0, -5.0 })
        chosen.push_back(encoder.report_esn0(label_a, esn0));
    CHECK_EQUAL(chosen, (text_list{ "qpsk1/2", "8psk3/4", "8psk3/4", "qpsk1/2",
                                    "16apsk3/4", "qpsk1/2" }));
}

QA_CASE(gse_streams, each_has_its_own_frag_ids_and_share)
{
    gateway link({ .schedule = { .stream_id_for = { { label_a.to_string(), "1" },
                                                    { label_b.to_string(), "2" } },
                                 .shares = { { "1", "3" }, { "2", "1" } } } });
    for (int i = 0; i < 400; ++i)
        link.push(3000, i % 2 ? label_a : label_b);
    std::map<int, byte_list> streams;
    for (int i = 0; i < 100; ++i) {
        link.pull();
        CHECK_EQUAL(link.frames.back()[0], 0x50);
        streams[link.frames.back()[1]].push_back(link.frames.back());
    }
    CHECK_EQUAL(streams[1].size(), 75U);
    for (const int id : { 1, 2 }) {
        const auto second = sight(streams[id]).at(1);
        CHECK_EQUAL(second.destination, id == 1 ? label_a : label_b);
        CHECK_EQUAL(second.frag_id, 0);
    }
}

} // namespace
} // namespace gr::datacast::testing
