// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/level_meter.h"
#include "dsp/qa_radio_faults.h"

namespace gr::datacast::dsp::faults {
namespace {

level_meter metered(signal all, double memory = 1e6)
{
    level_meter meter(memory);
    in_blocks(all, [&](samples_view part) { meter.add(part, moments_of(part)); });
    return meter;
}

/// As an 8-bit converter gives it, whose steps are `db` below the signal.
signal converted(signal all, double db)
{
    all = amplified(std::move(all), db);
    const auto step = [](float part) {
        return std::clamp(std::round(part), -128.0F, 127.0F);
    };
    for (auto& value : all)
        value = { step(value.real()), step(value.imag()) };
    return all;
}

QA_CASE(level_meter, the_level_is_that_of_recent_samples)
{
    const auto fallen = amplified(signal(8192, { 0.6F, 0.8F }), -90, 4096);
    CHECK_BELOW(std::abs(*metered(fallen, 1024).level_dbfs() + 90), 0.01);
    CHECK(!metered(signal(1000)).level_dbfs());
}

QA_CASE(level_meter, clipping_is_seen_at_any_scale_and_forgotten_when_it_ends)
{
    // I and Q each have a deviation of half the range, so 1 - 0.954^2 are clipped.
    const auto clipped = converted(white_noise(16384), to_db(2 * 63.5 * 63.5));
    for (const auto db : { -180.0, -42.0, 0.0, 24.0, 180.0 })
        CHECK_BELOW(std::abs(metered(amplified(clipped, db)).clipped_share() - 0.09),
                    0.01, db);
    auto ended = clipped;
    extend(ended, white_noise(8192, 100));
    CHECK_EQUAL(metered(ended, 2048).clipped_share(), 0.0);
}

QA_CASE(level_meter, what_is_large_or_coarse_or_steady_is_not_clipped)
{
    const auto noise = white_noise(16384);
    for (const auto db : { -6.0, 0.0, 6.0, 12.0, 18.0, 28.0 })
        CHECK_EQUAL(metered(converted(noise, db)).clipped_share(), 0.0, db);
    CHECK_EQUAL(metered(amplified(qpsk_carrier(), 20)).clipped_share(), 0.0);
    CHECK_EQUAL(metered(with_tone(signal(16384), 0, 0.1)).clipped_share(), 0.0);
    CHECK_EQUAL(metered(with_tone(noise, 58, 0)).clipped_share(), 0.0);
}

} // namespace
} // namespace gr::datacast::dsp::faults
