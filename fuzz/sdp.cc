// SPDX-License-Identifier: GPL-3.0-or-later
// Session descriptions, a line in each part; and RTP, a packet in each.
#include "sdp/rtp_flow.h"
#include "target.h"
#include <gnuradio/datacast/sdp/session.h>

namespace gr::datacast::fuzz {
namespace {

std::size_t run_sdp(input& given)
try {
    std::string text;
    for (const auto& line : given.parts)
        text.append(line.begin(), line.end()).append(given.bit(0) ? "\r\n" : "\n");
    sdp::session session(text);
    if (given.bit(1) && !session.media().empty())
        session.set_buffer(session.media().size() - 1,
                           given.bit(2) ? sdp::buffer_parameters{}
                                        : sdp::buffer_parameters{ 1, 2, 3 });
    if (given.bit(3) && !session.alternatives().empty())
        session.set_alternative(sdp::service_alternative(session.alternatives().front()));
    if (given.bit(4))
        session.set_alternative({ { { "a", { 4, 5, 6 } }, { "b", {} } } });
    require(refuses_nothing([&] { sdp::session{ session.to_text() }; }),
            "a session's text reads back");
    return session.media().size();
} catch (const config_error&) {
    return 0;
}

std::vector<input> sdp_seeds()
{
    const auto lines = lines_of(
        "v=0\nc=IN IP4 233.252.0.1/1\na=group:LS a b\na=group:SA a\n"
        "a=sa-update:a:a=dvb-gse-min-ddb-time:1\nm=audio 1 RTP/AVP 97 0\n"
        "a=rtpmap:97 L16/8000\na=dvb-gse-min-buffer-time:5\na=mid:a\n"
        "m=video 2/2 RTP/AVP 33\nc=IN IP6 ff3e::1\na=dvb-gse-min-buffer-size:9\na=mid:b");
    return { { 0x00, lines }, { 0x0B, lines }, { 0x16, lines } };
}

/// A packet's SSRC serves as its time of arrival.
std::size_t run_rtp(input& given)
{
    sdp::rtp_flow flow;
    std::optional<std::int64_t> rate;
    for (const auto& part : given.parts) {
        touch(rtp::payload_of(part).value_or(bytes_view()));
        if (const auto header = rtp::parse(part)) {
            flow.add(*header, part.size(), timestamp(header->ssrc));
            rate = sdp::static_clock_rate(header->payload_type);
        }
    }
    if (!flow.is_plausible() && !given.bit(0))
        return 0;
    const auto clock_rate = rate.value_or(flow.estimate_clock_rate().value_or(1));
    require(flow.min_buffer_size(clock_rate, flow.min_buffer_time_ms(clock_rate)) >= 0,
            "a buffer has a size");
    return flow.packets();
}

std::vector<input> rtp_seeds()
{
    return {
        { 0,
          { hex("8021 0001 00000000 00000000 47"), hex("8061 0002 00015F90 000F4240"),
            hex("B161 0003 0002BF20 001E8480 00000001 0000 0001 00000000 AA 0002") } }
    };
}

const registration sdp_target({ "sdp", sdp_seeds, run_sdp });
const registration rtp_target({ "rtp", rtp_seeds, run_rtp });

} // namespace
} // namespace gr::datacast::fuzz
