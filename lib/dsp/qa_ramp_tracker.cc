// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/qa_radio_faults.h"
#include "dsp/ramp_tracker.h"

namespace gr::datacast::dsp::faults {
namespace {

/// The mean error of the last half, against the variance of one measurement, which is 1.
template <typename Function>
double tracking_error(ramp_tracker& tracker, std::size_t blocks, Function level_at)
{
    const auto noise = white_noise(2 * blocks);
    double sum = 0;
    for (std::size_t i = 0; i < blocks; ++i) {
        const auto time = static_cast<double>(i);
        const ramp truth{ level_at(time), level_at(time + 0.5) - level_at(time - 0.5) };
        tracker.advance();
        tracker.update(truth + ramp{ noise[2 * i], std::sqrt(12.0F) * noise[2 * i + 1] },
                       1);
        sum += 2 * i < blocks ? 0 : (tracker.estimate() - truth).power();
    }
    return 2 * sum / static_cast<double>(blocks);
}

QA_CASE(ramp_tracker, its_memory_is_as_long_as_the_amplitude_allows)
{
    ramp_tracker tracker;
    CHECK_EQUAL(tracking_error(tracker, 2000, [](double) { return 0.0; }), 0.0);
    CHECK_BELOW(tracking_error(tracker, 2000, [](double) { return 30.0; }), 0.02);
    CHECK_BELOW(tracking_error(tracker, 2000,
                               [](double at) { return std::polar(30.0, at / 100); }),
                0.4);
    CHECK_BELOW(
        tracking_error(tracker, 2000, [](double at) { return std::polar(30.0, at); }),
        2.2);
}

QA_CASE(ramp_tracker, a_step_is_followed_in_its_own_block)
{
    ramp_tracker tracker;
    tracking_error(tracker, 500, [](double) { return 30.0; });
    CHECK_BELOW(tracking_error(tracker, 2, [](double) { return 60.0; }), 6);
}

} // namespace
} // namespace gr::datacast::dsp::faults
