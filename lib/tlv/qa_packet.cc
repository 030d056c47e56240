// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/qa_fixtures.h"

namespace gr::datacast::tlv {
namespace {

QA_CASE(tlv_packet, header_is_sync_type_and_length)
{
    const byte_list packets{ ipv4_flow[0], ipv6_flow[0] };
    const byte_list wire{ joined({ hex("7F 01 001F"), packets[0] }),
                          joined({ hex("7F 02 0033"), packets[1] }) };
    CHECK_EQUAL(encode({}, packets), wire);
    const decoded out({ wire[0], hex("7F FF 0002 FFFF  7F FF 0000"), wire[1] });
    CHECK_EQUAL(out.data, packets);
    CHECK_EQUAL(out.details[0].protocol_type, protocol::ipv4);
    CHECK_EQUAL(out.details[1].protocol_type, protocol::ipv6);
    CHECK_EQUAL(out.stats.count("padding_bytes"), 10);
    CHECK_EQUAL(out.drops + out.violations, "");
}

QA_CASE(tlv_packet, holds_up_to_65535_bytes)
{
    const byte_list packets{ udp_packet(65535), udp_packet(65535, "ff3e::1") };
    CHECK_EQUAL(copy_of(bytes_view(encode({}, packets).at(0)).first(4)), hex("7F01FFFF"));
    for (const bool compress : { false, true })
        CHECK_EQUAL(decoded(encode({ compress }, packets)).data, packets);

    encoder encoder({ .queue = { .queue_bytes = 1024 } });
    encoder.push({ udp_packet(65536, "ff3e::1") }, {});
    encoder.push({ ipv4_flow[0], protocol::arp }, {});
    encoder.push({ ipv4_flow[0], protocol::ipv6 }, {});
    CHECK(encoder.push({ packets[0] }, {}));
    encoder.push({ packets[0] }, {});
    CHECK_EQUAL(summary(encoder.drops()),
                "malformed_packet=1 oversize=1 queue_full=1 unsupported_type=1");
}

QA_CASE(tlv_packet, bad_packets_are_counted_and_cost_no_others)
{
    const auto good = encode({ .compress = true }, ipv6_flow);
    const auto crc_error = joined({ hex("7FFE000C FEF009 0000 C1 0000"), bytes(4) });
    for (const auto& [bad, drops] : std::map<bytes, std::string>{
             { hex("7F 04 0001 AA  7F 00 0000"), "reserved_type=2" },
             { wrap(0x01, ipv6_flow[0]), "ip_length=1" },
             { wrap(0x02, joined({ ipv6_flow[0], bytes(1) })), "ip_length=1" },
             { hex("7F 03 0004 0010 22 AA"), "bad_compressed_header=1" },
             { hex("7F 03 0004 0010 21 AA"), "bad_compressed_header=1" },
             { hex("7F 03 0005 0010 60 6000"), "bad_compressed_header=1" },
             { wrap(0x03, hex("0010 20 4600 0000 0000 4011 C0000201 C0000202 0001 0002")),
               "bad_compressed_header=1" },
             { wrap(0x03, hex("0010 20 4500 0000 0000 4006 C0000201 C0000202 0001 0002")),
               "bad_compressed_header=1" },
             { wrap(0x03,
                    joined({ hex("0010 20 4500 0000 0000 4011"), bytes(12 + 65508) })),
               "bad_compressed_header=1" },
             { hex("7F 03 0004 0010 61 AA"), "no_context=1" },
             { crc_error, "section_crc=1" },
             { signalling("FEF009 0001 C1 0000"), "unknown_table=1" },
             { signalling("FEF00F 0000 C1 0000 007F 0001 7C0A"), "malformed_table=1" },
             { signalling("FEF019 0000 C1 0000 007F 0001 7C0A 0000000021 0000000000"),
               "malformed_table=1" },
             { signalling("40F00D 0001 C1 0000 F000 F006"), "malformed_table=1" } }) {
        const decoded out({ good[0], bad, good[1] });
        CHECK_EQUAL(out.data, ipv6_flow, drops);
        CHECK_EQUAL(out.drops, drops);
    }
    CHECK_EQUAL(decoded({ hex("7F FF 0001 00") }).violations, "null_fill=1");
}

} // namespace
} // namespace gr::datacast::tlv
