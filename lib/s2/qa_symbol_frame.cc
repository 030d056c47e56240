// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/qa_frames.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

QA_CASE(s2_matched_filter, it_gives_the_symbols_at_any_ratio_and_offset)
{
    const auto sent = frames(qpsk_code, 1);
    for (const double period : { 1.3, 2.0, 4.71 }) {
        matched_filter filter(period);
        filter.input().samples =
            turned(shaped(sent, period, 50.3), -50.3 * 0.1 / period, 0.1 / period);
        signal got(2000);
        filter.read({ period, 0.1 }, 50.3, got);
        CHECK_BELOW(error_db(got, sent), -35, period);
    }
}

QA_CASE(s2_symbol_frame, blanked_samples_erase_their_symbols_and_no_others)
{
    auto sent = random_points(find_mode(qpsk_code)->points, 1000);
    matched_filter filter(2);
    filter.input().samples = shaped(sent, 2, 500);
    symbol_frame frame;
    frame.read(filter, { 2 }, 500, sent.size());
    CHECK(frame.excess().empty());

    // From the peak of symbol 400 to that of 420.
    std::fill_n(&filter.input().samples[1300], 41, 0);
    filter.input().blanked.push_back({ 1300, 41 });
    frame.read(filter, { 2 }, 500, sent.size());
    for (std::size_t i = 401; i < 420; ++i) {
        CHECK_AT_LEAST(frame.excess()[i], symbol_frame::erased, i);
        CHECK(frame.symbols()[i] == sample(), i);
    }
    CHECK_EQUAL(frame.worst_excess(0, 397), 0);
    CHECK_EQUAL(frame.worst_excess(424, 576), 0);
    CHECK_BELOW(error_db(frame.symbols().first(390), sent), -35);
}

} // namespace
} // namespace gr::datacast::s2
