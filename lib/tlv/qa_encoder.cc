// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/qa_fixtures.h"

namespace gr::datacast::tlv {
namespace {

QA_CASE(tlv_mux, urgent_packets_go_first)
{
    encoder encoder;
    encoder.push({ ipv4_flow[0] }, {});
    encoder.push({ .data = ipv6_flow[0], .priority = 7 }, {});
    CHECK_EQUAL(decoded(drain(encoder)).data, (byte_list{ ipv6_flow[0], ipv4_flow[0] }));
}

QA_CASE(tlv_mux, skipping_the_queue_changes_no_byte)
{
    const auto packets = flow_packets(1, 40);
    for (const bool more : { false, true }) {
        const encoder_config config{ .compress = more,
                                     .tables = { more },
                                     .signalling_bytes = 100 };
        CHECK_EQUAL(send_all(encoder(config), packets, protocol::ipv6),
                    encode(config, packets));
    }
}

QA_CASE(tlv_mux, an_idle_carrier_gets_null_packets)
{
    encoder encoder;
    CHECK(!encoder.pull(demand::flush, {}));
    CHECK_EQUAL(copy_of(encoder.pull(demand::always, {})->data),
                joined({ hex("7F FF 00FC"), bytes(252, 0xFF) }));
}

QA_CASE(tlv_mux, a_live_stream_keeps_its_bit_rate)
{
    for (const int packets_a_ms : { 0, 1, 9 }) {
        encoder encoder({ .bit_rate = 8e6 });
        encoder.set_live(true);
        std::size_t size = 0;
        for (timestamp now = 5s; now <= 6s; now += 1ms) {
            for (int i = 0; i < packets_a_ms; ++i)
                encoder.push({ udp_packet(300) }, now);
            size += flat(drain(encoder, demand::ready, now)).size();
            CHECK_ABOVE(encoder.next_deadline(), now);
            CHECK(!encoder.pull(demand::always, now));
        }
        CHECK_ABOVE(size, 1000000U);
        CHECK_AT_MOST(size, 1001000U);
        if (packets_a_ms < 9) {
            CPPUNIT_ASSERT_DOUBLES_EQUAL(1000 * packets_a_ms,
                                         encoder.stats().count("packets"), 1);
        }
    }
}

QA_CASE(tlv_mux, in_a_file_of_constant_rate_a_packets_place_is_its_time)
{
    encoder encoder({ .bit_rate = 8e6 });
    const auto packet = udp_packet(100);
    // The last gap is a jump of the clock, and is not filled.
    for (const timestamp time : { 7000ms, 7010ms, 7500ms, 900000ms })
        encoder.push({ packet }, time);
    std::vector<std::size_t> places;
    std::size_t size = 0;
    for (const auto& frame : drain(encoder)) {
        if (frame[1] == 0x01)
            places.push_back(size);
        size += frame.size();
    }
    CHECK_EQUAL(places, (std::vector<std::size_t>{ 0, 10000, 500000, 500104 }));
}

QA_CASE(tlv_config, bad_settings_are_refused_by_name)
{
    const auto blamed = [](const tables_config& tables) {
        const auto message = refusal([&] { encoder encoder({ .tables = tables }); });
        return message.substr(0, message.find(':'));
    };
    for (const std::string& service :
         text_list{ "1", "{", "destination=239.1.1.1", "id=1",
                    "id=1,destination=ff3e::1,source=10.0.0.1",
                    "id=1,destination=239.1.1.1,private_data=" + std::string(2028, 'a') })
        CHECK_EQUAL(blamed({ .service = { service } }), "service", service);
    CHECK_EQUAL(blamed({ .network_name = std::string(256, 'a') }), "network_name");
    CHECK_EQUAL(blamed({ .network_descriptor = { "0xFE" } }), "network_descriptor");
    CHECK_EQUAL(blamed({ .tlv_stream = { "id=1", "id=1" } }), "tlv_stream");
    CHECK_EQUAL(blamed({ .tlv_stream = { "id=1,symbol_rate=1e6" } }), "tlv_stream");
    CHECK(refusal([] {
              decoder decoder({ .group = { "::1@239.1.1.1" } });
          }).starts_with("group:"));
}

} // namespace
} // namespace gr::datacast::tlv
