// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/qa_fixtures.h"

#include <set>

namespace gr::datacast::alp {
namespace {

bytes without(const byte_list& packets, std::size_t first, std::size_t cut)
{
    bytes all;
    for (auto i = first; i < packets.size(); ++i)
        append(all, bytes_view(packets[i]).subspan(i == first ? 1 : cut));
    return all;
}

QA_CASE(alp_ts, worked_examples)
{
    const auto check = [](const encoder_config& config, unsigned nulls, unsigned others,
                          const char* header, std::size_t payload_size) {
        const auto packets = ts_packets(nulls, others);
        const auto payload = without(packets, nulls, config.delete_headers ? 4 : 1);
        CHECK_EQUAL(payload.size(), payload_size);
        const byte_list wire{ joined({ hex(header), payload }) };
        CHECK_EQUAL(encode(config, packets), wire, header);
        CHECK_EQUAL(decoded(wire).data, packets, header);
    };
    check({}, 0, 8, "F0", 1496);
    check({ .delete_nulls = true }, 2, 6, "ED02", 1122);
    check({ .delete_headers = true }, 0, 8, "F180", 1475);
    check({ .delete_nulls = true }, 128, 16, "E100", 2992);
    check({ .delete_nulls = true, .delete_headers = true }, 127, 2, "E5FF", 371);
}

QA_CASE(alp_ts, a_null_is_carried_when_the_count_is_full_or_the_input_ends)
{
    const auto packets = ts_packets(132, 0);
    const auto null = bytes_view(packets[0]).subspan(1);
    CHECK_EQUAL(
        encode({ .delete_nulls = true, .delete_headers = true }, packets),
        (byte_list{ joined({ hex("E300"), null }), joined({ hex("E302"), null }) }));
}

QA_CASE(alp_ts, any_stream_comes_back_whole)
{
    std::mt19937 random(1);
    byte_list packets;
    for (unsigned continuity = 0; packets.size() < 3000;) {
        const unsigned pid = random() % 3 == 0 ? 0x1FFF : 0x100 + random() % 2;
        for (auto run = random() % (pid == 0x1FFF ? 140 : 20); run > 0; --run)
            packets.push_back(
                ts_packet(pid, pid == 0x1FFF ? 0 : continuity += random() % 9 != 0));
    }
    std::set<std::size_t> sizes;
    for (int mode = 0; mode < 4; ++mode) {
        const auto wire = flat(encode(
            { .delete_nulls = mode % 2 == 1, .delete_headers = mode > 1 }, packets));
        CHECK_EQUAL(decoded({ wire }).data, packets, mode);
        sizes.insert(wire.size());
    }
    CHECK_EQUAL(sizes.size(), 4U);
}

} // namespace
} // namespace gr::datacast::alp
