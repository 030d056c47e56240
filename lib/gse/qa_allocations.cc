// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/qa_support.h"
#include "testing/heap.h"

namespace gr::datacast::testing {
namespace {

std::size_t allocations_with(const gse::encoder_config& config)
{
    return steady_allocations(gse::encoder(config),
                              gse::decoder({ .lite = config.lite }));
}

QA_CASE(gse_allocations, none_in_any_mode)
{
    CHECK_EQUAL(allocations_with({}), 0U);
    CHECK_EQUAL(allocations_with(short_frames()), 0U);
    CHECK_EQUAL(allocations_with({ .framing = { .hem = true } }), 0U);
    CHECK_EQUAL(allocations_with({ .framing = { .field_crc = true } }), 0U);
    CHECK_EQUAL(allocations_with({ .lite = true }), 0U);
}

QA_CASE(gse_allocations, none_with_extension_headers)
{
    CHECK_EQUAL(
        allocations_with({ .extensions = { .timestamps = true, .padding_words = 2 } }),
        0U);
    CHECK_EQUAL(allocations_with({ .extensions = { .pdu_concat_bytes = 1400 } }), 0U);
}

QA_CASE(gse_allocations, none_with_acm_and_several_streams)
{
    const auto a = label_a.to_string(), b = label_b.to_string();
    const label_config labels{ .label_for = { { "192.0.2.2", a }, { "192.0.2.3", b } } };
    CHECK_EQUAL(allocations_with(
                    { .labels = labels, .acm = { .modcod_for = { { a, "8psk3/4" } } } }),
                0U);
    CHECK_EQUAL(
        allocations_with({ .labels = labels,
                           .schedule = { .stream_id_for = { { a, "1" }, { b, "2" } } } }),
        0U);
}

QA_CASE(gse_allocations, a_full_queue_takes_a_few_times_its_bytes_in_any_pattern)
{
    constexpr std::size_t limit = 500000;
    const bytes data(5000);
    for (const std::size_t size : { 1, 33, 600, 5000 })
        for (const unsigned streak : { 1, 2, 3, 9, 500 }) {
            const heap_watch heap;
            gse::encoder encoder({ .queue = { .queue_bytes = limit } });
            for (unsigned i = 0; encoder.has_room(); ++i)
                encoder.push({ bytes_view(data).first(size), any_type,
                               i / streak % 2 ? label_a : label_b },
                             {});
            CHECK_AT_MOST(heap.peak(), 12 * limit, size, streak);
        }
}

QA_CASE(gse_allocations, none_in_any_container)
{
    using enum bbframe::container;
    for (const auto kind : { unpadded, bits, b8, l2, l3, l4, ts, t2mi, bare })
        CHECK_EQUAL(allocations_with({ .framing = { .container = kind } }), 0U,
                    static_cast<int>(kind));
}

} // namespace
} // namespace gr::datacast::testing
