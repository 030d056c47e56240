// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/qa_frames.h"
#include "s2/search.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

QA_CASE(s2_search, it_finds_time_code_offset_and_mirroring)
{
    for (const bool mirrored : { false, true }) {
        matched_filter filter(2);
        filter.input().samples = noisy(
            turned(shaped(frames(apsk_code, 1), 2, 601.4), 1, 0.6), 2 * from_db(-5));
        if (mirrored)
            conjugate(filter.input().samples);
        frame_search search;
        const auto found = search.look(filter, { 2 }, 0).value();
        CHECK_EQUAL(found.tuning.mirrored, mirrored);
        CHECK_EQUAL(found.header.pls_code, apsk_code);
        CHECK_BELOW(std::abs(found.header.time - 601.4), 0.2);
        CHECK_BELOW(std::abs(found.header.frequency - 1.2), 0.01);
        CHECK(!search.look(filter, { 2 }, 2000));
    }
}

QA_CASE(s2_search, a_carrier_beyond_half_the_symbol_rate_gives_no_false_lock)
{
    auto sent = frames(apsk_code, 1);
    sent.resize(600);
    const auto samples = shaped(sent, 4, 400);
    for (const double rates : { 0.1, -0.4, 0.6, -0.6 }) {
        const auto offset = 2 * pi * rates;
        matched_filter filter(4);
        filter.input().samples = noisy(turned(samples, 1, offset / 4), 4 * from_db(-15));
        const auto found = resolve_halves({ 4 }, offset, [&](const tuning& how) {
            return std::optional(measure_header(filter, how, 400, 0.5));
        });
        CHECK_EQUAL(found.has_value(), std::abs(rates) < 0.5, rates);
        if (found) {
            CHECK(!found->tuning.mirrored, rates);
            CHECK_BELOW(std::abs(found->tuning.frequency - offset), 0.01, rates);
        } else {
            CHECK(!frame_search().look(filter, { 4 }, 0), rates);
        }
    }
}

} // namespace
} // namespace gr::datacast::s2
