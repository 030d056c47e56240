// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/qa_frames.h"
#include "s2/timing.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

QA_CASE(s2_timing, the_clock_learns_its_offset_from_headers)
{
    constexpr double period = 2 * (1 + 100e-6);
    std::mt19937 random(1);
    header seen{ 0, qpsk_code, 0.5, 0 };
    std::normal_distribution<> jitter(0, 2 * std::sqrt(seen.time_variance()));
    symbol_clock clock(2);
    clock.restart(seen, 2);
    for (int frame = 1; frame <= 30; ++frame) {
        seen.time = frame * 30000 * period + jitter(random);
        CHECK_BELOW(std::abs(seen.time - clock.time_after(30000)),
                    2 * clock.window_after(30000));
        clock.advance(30000, seen);
    }
    CHECK_BELOW(std::abs(clock.period() / period - 1), 0.5e-6);
}

QA_CASE(s2_timing, pilots_show_the_period_where_no_header_follows)
{
    const frame_layout layout(qpsk_code, {});
    const auto sent = scrambled(frames(qpsk_code, 1), layout.length, 3);
    for (const double period : { 2.003, 1.996 }) {
        matched_filter filter(2);
        filter.input().samples = noisy(shaped(sent, period, 100), 2 * from_db(-6));
        const auto found =
            period_from_pilots(filter, { 2 }, 100, layout, scrambling(3), 24);
        CHECK_BELOW(std::abs(found / period - 1) * 8370, 0.2, period);
    }
}

} // namespace
} // namespace gr::datacast::s2
