// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/corrector.h"
#include "s2/frequency.h"
#include "s2/qa_frames.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

QA_CASE(s2_carrier, it_leaves_little_more_error_than_the_noise)
{
    for (const std::uint8_t code : { +apsk_code, apsk_code & ~1 }) {
        const frame_layout layout(code, code);
        const auto sent = frames(code, 1);
        const auto frame = as_frame(
            turned(noisy(scrambled(sent, layout.length, 0), from_db(-12)), 2, 1e-3));
        frequency_tracker carrier;
        carrier.restart({ 0, code, 0.94, 0 }, 0);
        data_symbols got;
        CHECK(corrector()
                  .correct({ frame, layout, *find_mode(code),
                             carrier.forecast(layout.length) },
                           scrambling(0), got)
                  .path);
        CHECK_BELOW(error_db(data_of(sent, layout), got.values), -11.7);
    }
}

/// Frames of QPSK at 10 dB, whose true levels the tracker is told.
struct phase_bench {
    /// `phase` is called for each symbol in turn.
    template <typename Phase>
    phase_path follow(Phase phase, const phase_forecast& forecast = { 0, 0, 1e-6, false })
    {
        auto symbols = noisy(sent, 0.1, ++seed);
        for (std::size_t i = 0; i < symbols.size(); ++i)
            symbols[i] *= sample(std::polar(1.0, phase(static_cast<double>(i))));
        const auto frame = as_frame(symbols);
        const phase_trellis::observation seen{ frame, layout, likelihood, 1, 0 };
        const auto path = tracker.follow(seen, forecast);
        data_symbols got;
        extract_data(seen, path, 0.1, got.values, got.noise);
        loss_db = error_db(data_of(sent, layout), got.values) + 10;
        return path;
    }

    const frame_layout layout{ qpsk_code, qpsk_code };
    const signal sent = frames(qpsk_code, 1);
    const symbol_likelihood likelihood{ find_mode(qpsk_code)->points, 0.1 };
    phase_tracker tracker;
    unsigned seed = 0;
    double loss_db = 0;
};

QA_CASE(s2_phase, an_offset_beyond_the_range_of_the_pilots_is_found)
{
    phase_bench bench;
    const auto path =
        bench.follow([](double t) { return 1 + 5e-3 * t; }, { 0, 3e-3, 4e-6, true });
    CHECK(path.is_convincing);
    CHECK_BELOW(std::abs(path.guess.trend.slope - 5e-3), 2e-5);
    CHECK_BELOW(bench.loss_db, 0.2);
}

QA_CASE(s2_phase, a_step_of_frequency_within_a_frame_is_followed)
{
    phase_bench bench;
    const auto path =
        bench.follow([](double t) { return 4e-3 * std::max(t - 5000, 0.0); });
    CHECK(path.is_convincing && path.has_jumped);
    CHECK_BELOW(std::abs(path.guess.trend.slope_at(4000) - 4e-3), 2e-4);
    CHECK_BELOW(bench.loss_db, 0.2);
}

QA_CASE(s2_phase, phase_noise_is_followed_and_proven_only_where_there_is_some)
{
    for (const double wander : { 0.0, 2e-4 }) {
        phase_bench bench;
        std::mt19937 random(5);
        std::normal_distribution<> step;
        double phase = 0;
        for (int frame = 0; frame < 12; ++frame)
            bench.follow(
                [&](double) { return phase += std::sqrt(wander) * step(random); });
        // The best smoother errs by the root of wander N / 8, which costs 0.07 dB.
        CHECK_BELOW(bench.loss_db, 0.4, wander);
        CHECK_AT_LEAST(bench.tracker.proven_wander(), wander / 2);
        CHECK_AT_MOST(bench.tracker.proven_wander(), wander * 2);
    }
}

QA_CASE(s2_frequency, it_learns_offset_and_drift_from_the_phase_of_frames)
{
    constexpr double offset = 0.02, drift = 2e-9, length = 8370;
    phase_bench bench;
    frequency_tracker carrier;
    carrier.restart({ 0, qpsk_code, 0.9, offset + 5e-4 }, 0);
    for (int frame = 0; frame < 8; ++frame) {
        const auto start = frame * length, tuned = carrier.frequency_at(length / 2);
        carrier.observe({ 0, qpsk_code, 0.9, offset + drift * (start + length) }, 0);
        carrier.learn(bench.follow(
                          [&](double t) {
                              return (start + t) * (offset + drift * (start + t) / 2) -
                                     tuned * t;
                          },
                          carrier.forecast(8370)),
                      bench.layout);
    }
    CHECK_BELOW(std::abs(carrier.frequency_at(0) - offset - 8 * length * drift), 1e-5);
    CHECK_BELOW(std::abs(carrier.forecast(8370).drift / drift - 1), 0.2);
}

QA_CASE(s2_frequency, with_no_phase_to_go_by_it_follows_the_headers)
{
    frequency_tracker carrier;
    carrier.restart({ 0, qpsk_code, 0.9, 0.1 }, 0);
    carrier.observe({ 0, qpsk_code, 0.9, 0.12 }, 0);
    carrier.coast(8370);
    CHECK_BELOW(std::abs(carrier.frequency_at(0) - 0.12), 1e-3);
    CHECK(carrier.forecast(8370).is_rough);
}

} // namespace
} // namespace gr::datacast::s2
