// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/qa_fixtures.h"
#include "testing/heap.h"

namespace gr::datacast::alp {
namespace {

QA_CASE(alp_memory, the_steady_state_allocates_nothing)
{
    const auto count = [](const encoder_config& config) {
        return steady_allocations(encoder(config), decoder());
    };
    CHECK_EQUAL(count({}), 0U);
    CHECK_EQUAL(count({ .carrier = { .code_rate = "9/15" } }), 0U);
    CHECK_EQUAL(count({ .carrier = { .container = container_format::bits,
                                     .code_rate = "2/15" } }),
                0U);
    CHECK_EQUAL(
        count({ .stream_id = 3, .segment_bytes = 200, .header_extension = "1:aa" }), 0U);
    CHECK_EQUAL(count({ .concatenate = true }), 0U);
    CHECK_EQUAL(count({ .signalling = true, .signalling_bytes = 20000 }), 0U);
}

QA_CASE(alp_memory, nor_does_that_of_a_transport_stream)
{
    byte_list packets;
    for (std::uint8_t i = 0; i < 160; ++i)
        packets.push_back(i % 5 == 0 ? joined({ hex("471FFF10"), bytes(184, 0xFF) })
                                     : joined({ hex("470100"), bytes(1, 0x10 | i % 16),
                                                counting(184) }));
    CHECK_EQUAL(
        steady_allocations(encoder({ .delete_nulls = true, .delete_headers = true }),
                           decoder(), packets, protocol::ts),
        0U);
}

QA_CASE(alp_memory, segments_of_every_sub_stream_stay_within_the_limit)
{
    constexpr std::ptrdiff_t limit = 1 << 20;
    decoder receiver(
        { .carrier = { .container = container_format::bare }, .memory_limit = limit });
    collector sink;
    auto segment = joined({ hex("57FF 00 00"), bytes(2047) });
    const heap_watch heap;
    for (int number = 0; number < 32; ++number) {
        for (int sid = 0; sid < 256; ++sid) {
            segment[2] = number << 3 | 2;
            segment[3] = sid;
            receiver.push(segment, sink);
        }
    }
    // A buffer that grows is held twice for a moment.
    CHECK_BELOW(heap.peak(), limit + (72 << 10));
    CHECK_ABOVE(heap.peak(), limit / 2);
    CHECK_ABOVE(receiver.drops()[drop::memory_limit], 0U);
}

} // namespace
} // namespace gr::datacast::alp
