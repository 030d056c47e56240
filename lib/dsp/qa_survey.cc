// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/survey.h"
#include "testing/signals.h"
#include "testing/support.h"

#include <algorithm>

namespace gr::datacast::dsp {
namespace {

using namespace testing;

struct planned_carrier {
    double centre, width, esn0_db;
};
using band_plan = std::vector<planned_carrier>;
using power_response = std::function<double(double)>;

double flat_response(double) { return 1; }

/// Noise in the shape of carriers with a roll-off of 0.2, on a floor with a power of 1.
/// `path` shapes the carriers, and `radio` everything.
signal planned_band(const band_plan& plan,
                    const power_response& path = flat_response,
                    const power_response& radio = flat_response)
{
    constexpr std::size_t size = 1 << 17;
    static const auto white = noisy(signal(size), 1.0 / size);
    fft transform(size);
    for (std::size_t i = 0; i < size; ++i) {
        const auto frequency = std::remainder(static_cast<double>(i) / size, 1.0);
        double power = 0;
        for (const auto& [centre, width, esn0_db] : plan) {
            const auto out = std::abs(std::remainder(frequency - centre, 1.0)) / width;
            if (out < 0.6)
                power += from_db(esn0_db) *
                         (1 + std::cos(pi * std::max(0.0, out - 0.4) / 0.2)) / 2;
        }
        const auto density = (1 + power * path(frequency)) * radio(frequency);
        transform.bins()[i] = white[i] * static_cast<float>(std::sqrt(density));
    }
    transform.backward();
    return { transform.time().begin(), transform.time().end() };
}

carrier_list survey_of(const signal& samples)
{
    mean_spectrum spectrum;
    spectrum.add(samples);
    auto found = survey(spectrum);
    std::ranges::sort(found, {}, &surveyed_carrier::centre);
    return found;
}

/// The tolerance is in widths.
void check_survey(const signal& samples, const band_plan& plan, double tolerance = 0.08)
{
    const auto found = survey_of(samples);
    CHECK_EQUAL(found.size(), plan.size());
    for (std::size_t i = 0; i < plan.size(); ++i) {
        CHECK_BELOW(found[i].distance_to(plan[i].centre), tolerance * plan[i].width);
        CHECK_BELOW(std::abs(found[i].width / plan[i].width - 1), tolerance);
    }
}

QA_CASE(dsp_survey, noise_and_silence_hold_no_carrier)
{
    check_survey(planned_band({}), {});
    check_survey(signal(20000), {});
    check_survey({}, {});
}

QA_CASE(dsp_survey, the_height_tells_the_esn0)
{
    const auto found = survey_of(planned_band({ { -0.2, 0.1, -2 }, { 0.2, 0.2, 15 } }));
    CHECK_EQUAL(found.size(), 2);
    CHECK_BELOW(std::abs(to_db(found[0].height - 1) + 2), 1);
    CHECK_BELOW(std::abs(to_db(found[1].height - 1) - 15), 0.5);
}

QA_CASE(dsp_survey, packed_carriers_are_each_found_once)
{
    band_plan plan;
    for (int i = 0; i < 12; ++i)
        plan.push_back({ -0.35 + 0.06 * i, 0.05, i % 3 == 0 ? 23.0 : 3.0 });
    check_survey(planned_band(plan), plan);
}

QA_CASE(dsp_survey, widths_may_differ_and_a_carrier_may_lie_across_the_ends)
{
    const band_plan plan{ { -0.1, 0.4, 6 }, { 0.15, 0.005, 12 }, { 0.48, 0.1, 8 } };
    check_survey(planned_band(plan), plan);
}

QA_CASE(dsp_survey, lines_and_impulses_are_no_carriers_and_spoil_none)
{
    const band_plan plan{ { 0.03, 0.2, 7 } };
    auto samples = planned_band(plan);
    for (std::size_t i = 0; i < samples.size(); ++i) {
        const auto time = static_cast<double>(i);
        samples[i] += sample(std::polar(16.0, 0.7 * time) + std::polar(16.0, -2 * time) +
                             16 * std::exp(-time / 20000) + (i % 3000 == 0 ? 1e3 : 0.0));
    }
    samples[5000] = NAN;
    check_survey(samples, plan);
}

QA_CASE(dsp_survey, the_ripple_of_an_echo_does_not_split_a_carrier)
{
    const band_plan plan{ { 0.1, 0.25, 12 } };
    for (const double delay : { 10, 45 }) {
        const auto echo = [&](double frequency) {
            return std::norm(1.0 + std::polar(0.5, 1 - 2 * pi * frequency * delay));
        };
        check_survey(planned_band(plan, echo), plan, 0.15);
    }
}

QA_CASE(dsp_survey, a_weak_carrier_is_told_from_the_passband_that_it_stands_on)
{
    const auto radio = [](double frequency) {
        return from_db(2 * frequency) / (1 + std::pow(frequency / 0.42, 30)) + 0.003;
    };
    const band_plan plan{ { -0.1, 0.15, -2 } };
    check_survey(planned_band(plan, flat_response, radio), plan);
    for (const auto& one : survey_of(planned_band({}, flat_response, radio)))
        CHECK(one.may_be_passband() || one.is_doubtful);
}

QA_CASE(dsp_survey, a_carrier_may_start_late)
{
    const band_plan plan{ { 0.3, 0.1, 10 } };
    auto samples = planned_band(plan);
    std::ranges::copy(noisy(signal(100000), 1), samples.begin());
    check_survey(samples, plan);
}

} // namespace
} // namespace gr::datacast::dsp
