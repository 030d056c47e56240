// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/amplifier.h"
#include "s2/qa_frames.h"
#include "s2/rings.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

QA_CASE(s2_rings, it_finds_an_outer_ring_that_is_shrunk_and_turned)
{
    const auto& mode = *find_mode(apsk_code);
    auto points = mode.points;
    for (auto& point : points)
        point *= power_of(point) > 1 ? sample(1) : std::polar(1.25F, -0.2F);
    scale(points, static_cast<float>(1 / std::sqrt(mean_power(points))));
    const auto found =
        ring_tracker().fit(mode, noisy(random_points(points, 4096), 0.03), 0.04);
    CHECK(found.has_moved);
    CHECK_BELOW(error_db(found.points, points), -35);
    CHECK_BELOW(std::abs(to_db(found.noise.value() / 0.03)), 0.4);
}

QA_CASE(s2_rings, noise_does_not_bend_a_straight_constellation)
{
    const auto& mode = *find_mode(apsk_code);
    ring_tracker tracker;
    for (unsigned seed = 0; seed < 12; ++seed)
        CHECK(tracker.fit(mode, noisy(random_points(mode.points, 2048), 0.1, seed), 0.1)
                      .points == mode.points,
              seed);
}

QA_CASE(s2_amplifier_meter, it_measures_the_third_order_even_on_qpsk)
{
    const auto sent = random_points(find_mode(qpsk_code)->points, 3000);
    for (const sample third : { sample(), sample(-0.06F, 0.04F) }) {
        matched_filter filter(4);
        filter.input().samples = shaped(sent, 4, 100);
        for (auto& value : filter.input().samples)
            value *= 1.0F + third * (power_of(value) - 1);
        signal got(sent.size());
        filter.read({ 4 }, 100, got);
        amplifier_meter meter;
        meter.learn(noisy(got, 3e-4), sent);
        // The meter's own pulse is short, and has only two samples a symbol.
        CHECK_AT_MOST(std::abs(sample(meter.third_order()) - third),
                      0.25 * std::abs(third));
    }
}

} // namespace
} // namespace gr::datacast::s2
