// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/qa_fixtures.h"

namespace gr::datacast::alp {
namespace {

QA_CASE(alp_encoder, counts_what_it_cannot_send)
{
    encoder encoder({ .queue = { .queue_bytes = 1024 } });
    const bytes huge(65536), junk(30, 0xAA);
    const extension_header empty{ 0xF0, {} };
    encoder.push({ huge, protocol::rohc }, {});
    encoder.push({ junk, protocol::ipv4 }, {});
    encoder.push({ junk, protocol::arp }, {});
    encoder.push({ .data = smallest, .extensions = { &empty, 1 } }, {});
    CHECK(encoder.push({ udp_packet(1024) }, {}));
    encoder.push({ smallest }, {});
    CHECK_EQUAL(summary(encoder.drops()), "bad_extension=1 malformed_packet=1 oversize=1 "
                                          "queue_full=1 unsupported_type=1");
}

QA_CASE(alp_encoder, skipping_the_queue_changes_no_byte)
{
    std::mt19937 random(6);
    const auto packets = random_packets(random, 60, 3000);
    for (const auto& config :
         { encoder_config{ .stream_id = 3 }, encoder_config{ smallest_baseband },
           encoder_config{ { .code_rate = "13/15" } },
           encoder_config{ .segment_bytes = 500 } })
        CHECK_EQUAL(send_all(encoder(config), packets, protocol::ipv4),
                    encode(config, packets));
}

QA_CASE(alp_encoder, refuses_bad_settings_by_name)
{
    const auto blamed = [](const encoder_config& config) {
        const auto message = refusal([&] { encoder encoder(config); });
        return message.substr(0, message.find(':'));
    };
    CHECK_EQUAL(blamed({ .carrier = { .code_rate = "1/2" } }), "code_rate");
    CHECK_EQUAL(blamed({ .carrier = { container_format::baseband } }), "code_rate");
    CHECK_EQUAL(blamed({ .carrier = { .frame = frame_length::short_frame } }),
                "code_rate");
    CHECK_EQUAL(blamed({ .segment_bytes = 2048 }), "segment_bytes");
    CHECK_EQUAL(blamed({ .header_extension = "0xF0:abc" }), "header_extension");
    CHECK_EQUAL(blamed({ .flow = { "destination=ff02::1" } }), "flow");
    CHECK_EQUAL(blamed({ .flow = { "port=1" } }), "flow");
    CHECK_EQUAL(blamed({ .flow = text_list(256, "destination=239.1.1.1") }), "flow");
    CHECK_EQUAL(blamed({ .signalling_ms = 5001 }), "signalling_ms");
}

} // namespace
} // namespace gr::datacast::alp
