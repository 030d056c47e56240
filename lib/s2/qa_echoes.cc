// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/equalizer.h"
#include "s2/qa_frames.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

using tap_list = std::vector<echo_meter::tap>;

signal echoed(const signal& sent, const tap_list& taps)
{
    auto all = sent;
    for (const auto& [delay, gain] : taps)
        for (std::size_t i = 0; i < sent.size(); ++i)
            if (i - delay < sent.size())
                all[i] += gain * sent[i - delay];
    return all;
}

QA_CASE(s2_echo_meter, it_finds_early_and_late_paths_and_notices_when_they_go)
{
    const auto sent = random_points(find_mode(apsk_code)->points, 2070);
    const known_run run{ 0, sent };
    const tap_list paths{ { -3, { 0, 0.1F } }, { 20, { -0.3F, 0.1F } } };
    echo_meter meter;
    const auto learn = [&](const tap_list& taps, unsigned seed) {
        return meter.learn(
            as_frame(turned(noisy(echoed(sent, taps), 0.03, seed), 2, 1e-4)), { &run, 1 },
            true);
    };
    learn(paths, 1);
    CHECK(!learn(paths, 2));
    CHECK_BELOW(error_db(echoed(sent, meter.taps()), echoed(sent, paths)), -36);
    CHECK_BELOW(std::abs(to_db(meter.noise() / 0.03)), 0.4);
    CHECK(learn({}, 3));
    CHECK(meter.taps().empty());
}

QA_CASE(s2_echo_meter, a_path_between_two_taps_is_one_echo)
{
    tap_list taps;
    for (int delay = 1; delay < 15; ++delay)
        taps.push_back({ delay, static_cast<float>(0.3 * std::sin(pi * (delay - 7.3)) /
                                                   (pi * (delay - 7.3))) });
    const auto echoes = find_echoes(taps);
    CHECK_EQUAL(echoes.size(), 1);
    CHECK_BELOW(std::abs(echoes[0].delay - 7.3), 0.01);
    CHECK_BELOW(std::abs(echoes[0].power - 0.09), 0.001);
}

QA_CASE(s2_equalizer, it_leaves_the_least_error_that_a_linear_filter_can)
{
    const auto sent = random_points(find_mode(apsk_code)->points, 8000);
    const tap_list taps{ { 5, { 0, 0.7F } } };
    equalizer filter;
    for (const double noise : { 0.003, 0.3 }) {
        symbol_frame out;
        filter.apply(taps, noise, as_frame(noisy(echoed(sent, taps), noise)), out);
        const auto share = power_of(correlate(out.symbols(), sent) / 8000.0F) /
                           (mean_power(out.symbols()) * mean_power(sent));
        // The mean over the band of N / (N + |H|^2), where |H|^2 is 1.49 + 1.4 cos w.
        const auto least = noise / std::sqrt(std::pow(1.49 + noise, 2) - 1.4 * 1.4);
        CHECK_BELOW(std::abs(to_db((1 - share) / least)), 0.3, noise);
    }
}

} // namespace
} // namespace gr::datacast::s2
