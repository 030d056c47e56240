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

/// A strong carrier at -0.25, and a weaker one at `centre`.
signal two_carriers(double centre)
{
    const auto symbols = frames(apsk_code, 4);
    auto all = turned(shaped(symbols, 5, 0), 0, 2 * pi * centre);
    const auto strong = turned(shaped(symbols, 5.5, 0), 0, 2 * pi * -0.25);
    for (std::size_t i = 0; i < all.size(); ++i)
        all[i] += 3.0F * strong[i];
    return noisy(all, 0.5);
}

QA_CASE(s2_rate_finder, it_takes_only_the_carrier_that_it_is_aimed_at)
{
    const auto samples = two_carriers(0.15);
    for (const auto aim : { 0.15, 0.07, 0.33 })
        CHECK_BELOW(std::abs(rate_finder(aim).push(samples, true).value().centre - 0.15),
                    0.01);
    CHECK(!rate_finder(0.45).push(samples, true));
}

QA_CASE(s2_rate_finder, with_no_aim_it_prefers_the_middle_and_then_the_highest)
{
    CHECK_BELOW(
        std::abs(rate_finder().push(two_carriers(0.05), true).value().centre - 0.05),
        0.01);
    CHECK_BELOW(
        std::abs(rate_finder().push(two_carriers(0.15), true).value().centre + 0.25),
        0.01);
}

} // namespace
} // namespace gr::datacast::s2
