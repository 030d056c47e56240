// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/crc.h"
#include "t2/frame_plan.h"
#include "testing/support.h"
#include "ts/packet.h"

#include <map>

namespace gr::datacast::t2 {
namespace {
using namespace testing;

/// The L1-current_data of each T2-MI packet in a recording whose CRC holds.
byte_list l1_packets_of(bytes_view recording)
{
    std::map<std::uint16_t, bytes> payloads;
    for (byte_reader reader(recording);
         reader.remaining() >= datacast::ts::packet_size;) {
        const auto packet =
            datacast::ts::parse_packet(reader.take(datacast::ts::packet_size));
        if (!packet.payload.empty())
            append(payloads[packet.pid], packet.payload.subspan(packet.unit_start));
    }
    byte_list found;
    for (const auto& entry : payloads) {
        for (bytes_view rest = entry.second; rest.size() > 12; rest = rest.subspan(1)) {
            const std::size_t size = (byte_reader(rest).u48() & 0xFFFF) / 8;
            if (rest[0] == 0x10 && size > 23 && size < 500 && size + 10 <= rest.size() &&
                crc32(rest.first(size + 10)) == 0)
                found.push_back(copy_of(rest.subspan(8, size - 2)));
        }
    }
    return found;
}

QA_CASE(t2_l1, that_of_a_real_feed_is_built_again_to_the_same_bytes)
{
    const auto recording = read_vector("bbframe/colombia-capital-t2mi.ts");
    if (!recording)
        skip("DATACAST_VECTORS is not set");
    const auto packets = l1_packets_of(*recording);
    CHECK(!packets.empty());
    for (const auto& data : packets) {
        const auto parsed = l1::from_t2mi(data);
        CHECK(parsed.has_value());
        CHECK_EQUAL(parsed->to_t2mi(), data);
        CHECK_EQUAL(parsed->post_bits().size(), parsed->pre.l1_post_info_size + 32);
    }
}

QA_CASE(t2_l1, each_plp_starts_where_the_last_one_ends)
{
    const plp_content plps[] = { { 3, gse, true, 2 }, { 9, ts, false, 5 } };
    const auto sent = frame_plan({}, {}, { "16qam2/3" }, 2).signalling(1, plps);
    const auto read = l1::from_t2mi(sent.to_t2mi());
    CHECK_EQUAL(read->pre.type, 2);
    CHECK_EQUAL(read->post.plps[1].start, 2 * 16200);
}

QA_CASE(t2_frame, no_frame_is_longer_than_250_ms)
{
    const frame_plan usual({}, {}, { "qpsk1/2" }),
        narrow({ .bandwidth = 1.7 }, {}, { "qpsk1/2" });
    CHECK_EQUAL(usual.config().data_symbols, 60);
    CHECK_EQUAL(usual.fec_blocks(), 12);
    CHECK_EQUAL(narrow.config().data_symbols, 52);
    CHECK_AT_MOST(narrow.seconds(), 0.25);
    // Table 46: 68 symbols in all.
    CHECK_EQUAL(refusal([] {
                    frame_plan({ .fft_size = "32k",
                                 .guard_interval = "1/128",
                                 .data_symbols = 69 },
                               {}, { "qpsk1/2" });
                }).find("3 to 67") != std::string::npos,
                true);
}

QA_CASE(t2_frame, a_forbidden_mode_is_refused_with_what_is_allowed)
{
    const auto refused = [](const frame_config& config, const char* allowed,
                            bool short_frames = false) {
        const auto message = refusal([&] {
            frame_plan(config, {}, { "qpsk1/2", short_frames });
        });
        CHECK(message.find(allowed) != std::string::npos, message);
    };
    refused({ .pilot_pattern = "pp1" }, "pp4, pp7");
    refused({ .fft_size = "1k" }, "1/16, 1/8, 1/4");
    refused({ .fft_size = "2k", .extended_carriers = true }, "8k, 16k or 32k");
    refused({ .fft_size = "32k", .t2_lite = true }, "2k, 4k, 8k or 16k", true);
    refused({ .t2_lite = true }, "short");
    refused({ .data_symbols = 250, .ti_blocks = 1 }, "3 to 50");
    refused({ .bandwidth = 9 }, "1.7, 5, 6");
}

} // namespace
} // namespace gr::datacast::t2
