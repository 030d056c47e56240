// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/qa_frames.h"
#include "s2/rate_finder.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

QA_CASE(s2_rate_finder, it_finds_place_and_rate)
{
    const auto samples =
        noisy(turned(shaped(frames(apsk_code, 8), 6.15, 0), 0, 2 * pi * 0.21), 1);
    const auto found = rate_finder().push(samples, true).value();
    CHECK_BELOW(std::abs(found.centre - 0.21), 0.01);
    CHECK_BELOW(std::abs(found.samples_per_symbol *
                             static_cast<double>(found.front_end.decimation()) -
                         6.15),
                1e-3);
    CHECK(!rate_finder().push(noisy(signal(100000), 1), true));
}

} // namespace
} // namespace gr::datacast::s2
