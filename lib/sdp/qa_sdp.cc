// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/sdp/session.h>

#include "sdp/rtp_flow.h"
#include "testing/support.h"

namespace gr::datacast::testing {
namespace {

using sdp::buffer_parameters;

const std::string layered =
    "v=0\nc=IN IP4 233.252.0.1/8\n"
    "a=group:SA sound\na=sa-update:sound:a=dvb-gse -min-ddb-time:0\na=sa-update:b=AS:20\n"
    "a=group:SA sound base\na=sa-update:base:a=dvb-gse-min-buffer-time: 70\n"
    "a=group:LS sound base\n"
    "m=audio 5004 RTP/AVP 97\na=dvb-gse-min-ddb-time:900\na=rtpmap:97 "
    "opus/48000/2\na=mid:sound\n"
    "m=video 5006/2 RTP/AVP 33\nc=IN IP6 ff0e::1\na=dvb-qse-min-buffer-size:5000\n"
    "a=dvb-gse-min-buffer-time:300\na=mid:base\n";

QA_CASE(sdp, an_update_holds_for_the_alternative_before_it)
{
    const sdp::session session(layered);
    const auto& media = session.media();
    CHECK_EQUAL(media.size(), 2U);
    CHECK_EQUAL(media[0].address, "233.252.0.1");
    CHECK_EQUAL(media[0].clock_rates.at(97), 48000);
    CHECK_EQUAL(media[1].address, "ff0e::1");
    CHECK_EQUAL(media[1].port, 5006);
    CHECK(media[1].lip_synchronized);
    CHECK_EQUAL(media[1].buffer, (buffer_parameters{ 300, 5000 }));
    const auto& groups = session.alternatives();
    CHECK_EQUAL(groups.size(), 2U);
    CHECK_EQUAL(groups[0].buffers.at("sound").min_ddb_time_ms, 0);
    CHECK_EQUAL(groups[1].buffers.at("sound").min_ddb_time_ms, 900);
    CHECK_EQUAL(groups[1].buffers.at("base"), (buffer_parameters{ 70, 5000 }));
}

QA_CASE(sdp, writing_keeps_every_other_line)
{
    sdp::session session(
        "v=0\na=group:SA b a\na=sa-update:a:a=dvb-gse-min-buffer-time:1\n"
        "a=sa-update:b=AS:9\nm=audio 1 RTP/AVP 0\na=dvb-gse-min-buffer-time:5\na=mid:a\n"
        "m=audio 2 RTP/AVP 0\na=mid:b\n");
    session.set_buffer(0, { 20, 300, 4 });
    session.set_alternative({ { { "a", {} }, { "b", { 7 } } } });
    session.set_alternative({ { { "b", { {}, 8 } } } });
    CHECK_EQUAL(session.to_text(),
                "v=0\r\na=group:SA b a\r\na=sa-update:b:a=dvb-gse-min-buffer-time:7\r\n"
                "a=sa-update:b=AS:9\r\na=group:SA "
                "b\r\na=sa-update:b:a=dvb-gse-min-buffer-size:8\r\n"
                "m=audio 1 RTP/AVP 0\r\na=mid:a\r\na=dvb-gse-min-buffer-time:20\r\n"
                "a=dvb-gse-min-buffer-size:300\r\na=dvb-gse-min-ddb-time:4\r\nm=audio 2 "
                "RTP/AVP 0\r\na=mid:b\r\n");
}

QA_CASE(sdp, a_line_that_comes_first_does_not_become_a_byte_order_mark)
{
    const auto text = sdp::session("\n\xFF\xFEx\nm=audio 1 RTP/AVP 0\n").to_text();
    CHECK_EQUAL(sdp::session(text).media().size(), 1U);
    CHECK_EQUAL(sdp::session(text).to_text(), text);
}

QA_CASE(sdp, a_mistake_is_named_and_changes_nothing)
{
    const std::string media = "m=audio 1 RTP/AVP 0\na=mid:a\n";
    const std::pair<std::string, std::string> cases[] = {
        { media + "a=dvb-gse-min-buffer-time:65536", "dvb-gse-min-buffer-time" },
        { media + "a=dvb-gse-min-ddb-time:3001", "dvb-gse-min-ddb-time" },
        { media + "a=rtpmap:96 H264", "rtpmap" },
        { "a=sa-update:a:a=x\n" + media, "sa-update" },
        { "a=group:SA a\na=sa-update:b:a=x\n" + media, "sa-update" },
        { "a=group:SA b\n" + media, "group" },
        { "v=0", "sdp" },
    };
    for (const auto& entry : cases)
        CHECK(refusal([&] { sdp::session{ entry.first }; }).starts_with(entry.second),
              entry.first);
    sdp::session session(layered);
    const auto before = session.to_text();
    CPPUNIT_ASSERT_THROW(session.set_buffer(0, { 70000 }), config_error);
    CPPUNIT_ASSERT_THROW(session.set_buffer(2, {}), config_error);
    CHECK_EQUAL(session.to_text(), before);
}

struct arrival {
    int time_ms, media_ms, size;
};

/// Both counters wrap within the first packets.
sdp::rtp_flow flow_of(const std::vector<arrival>& packets)
{
    sdp::rtp_flow flow;
    std::uint16_t sequence = 65534;
    for (const auto& one : packets)
        flow.add({ 0, sequence++, 0xFFFFFF00U + 8U * one.media_ms, 1 }, one.size,
                 std::chrono::milliseconds(one.time_ms));
    return flow;
}

QA_CASE(buffer_model, bursts_of_five_need_four_periods)
{
    std::vector<arrival> packets;
    for (int i = 0; i < 500; ++i)
        packets.push_back({ i / 5 * 100, i * 20, 172 });
    const auto flow = flow_of(packets);
    // A receiver that catches only the last of a burst waits 100 ms for a packet due
    // in 20.
    CHECK_EQUAL(flow.min_buffer_time_ms(8000), 80);
    CHECK_EQUAL(flow.min_buffer_size(8000, 80), 9 * 172);
    CHECK_EQUAL(flow.estimate_clock_rate(), 8000);
}

QA_CASE(buffer_model, a_picture_is_due_with_the_first_that_refers_to_it)
{
    const auto flow =
        flow_of({ { 0, 0, 1 }, { 40, 120, 1 }, { 80, 40, 1 }, { 120, 80, 1 } });
    CHECK_EQUAL(flow.min_buffer_time_ms(8000), 40);
}

QA_CASE(buffer_model, agrees_with_a_receiver_played_from_each_packet)
{
    std::mt19937 random(5);
    for (int round = 0; round < 100; ++round) {
        std::vector<arrival> packets;
        for (int i = 0, time = 0; i < 30; ++i, time += static_cast<int>(random() % 40))
            packets.push_back({ time, i * 20, static_cast<int>(12 + random() % 1400) });
        int delay = 0, size = 0;
        const auto due = [&](int first, int i) {
            return packets[first].time_ms + packets[i].media_ms - packets[first].media_ms;
        };
        for (int first = 0; first < 30; ++first)
            for (int i = first; i < 30; ++i)
                delay = std::max(delay, packets[i].time_ms - due(first, i));
        for (int first = 0; first < 30; ++first)
            for (int now = first; now < 30; ++now) {
                int held = 0;
                for (int i = first; i <= now; ++i)
                    held += due(first, i) + delay >= packets[now].time_ms
                                ? packets[i].size
                                : 0;
                size = std::max(size, held);
            }
        const auto flow = flow_of(packets);
        CHECK_EQUAL(flow.min_buffer_time_ms(8000), delay);
        CHECK_EQUAL(flow.min_buffer_size(8000, delay), size);
    }
}

QA_CASE(buffer_model, rtcp_is_not_rtp)
{
    CHECK_EQUAL(rtp::parse(hex("80 a1 0007 00000009 0000000b"))->payload_type, 33);
    CHECK(!rtp::parse(hex("80 c8 0006 00000009 0000000b")));
    CHECK(!rtp::parse(hex("80 21 0007 00000009 0000")));
}

} // namespace
} // namespace gr::datacast::testing
