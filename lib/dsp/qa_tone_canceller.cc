// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/qa_radio_faults.h"
#include "dsp/tone_canceller.h"

namespace gr::datacast::dsp::faults {
namespace {

tone_canceller cancel_tones(signal& all, double dc_frequency = 0)
{
    tone_canceller stage(block, dc_frequency);
    in_blocks(all, [&](mutable_samples part) { stage.cancel(part); });
    return stage;
}

QA_CASE(tone_canceller, a_clean_carrier_is_not_touched)
{
    auto all = qpsk_carrier();
    const auto stage = cancel_tones(all);
    CHECK(all == qpsk_carrier());
    CHECK_EQUAL(stage.dc_power(), 0.0);
    CHECK(stage.spurs().empty());
}

QA_CASE(tone_canceller, settling_dc_goes_from_the_first_sample)
{
    for (const auto samples : { 2000.0, 100000.0 }) {
        auto all = with(qpsk_carrier(), [&](double at) {
            return std::polar(100 * std::exp(-at / samples), 0.5 * at);
        });
        cancel_tones(all, 0.5);
        CHECK_BELOW(error_db(samples_view(all).first(4 * block), qpsk_carrier()), -14,
                    samples);
        CHECK_BELOW(late_error_db(all, qpsk_carrier()), -25, samples);
    }
}

QA_CASE(tone_canceller, dc_and_spurs_are_named_and_taken_out_at_any_level)
{
    // The last block is short.
    auto sent = qpsk_carrier();
    sent.resize(sent.size() - 101);
    const auto spoilt = with_tone(with_tone(with_tone(sent, 3, 0), 15, -1.2), -8, 0.01);
    for (const auto db : { -180.0, 0.0, 180.0 }) {
        const testing::context note(db);
        auto all = amplified(spoilt, db);
        const auto stage = cancel_tones(all);
        CHECK_BELOW(late_error_db(amplified(all, -db), sent), -28);
        CHECK_BELOW(std::abs(to_db(stage.dc_power()) - db - 3), 0.5);
        const auto spurs = stage.spurs();
        CHECK_EQUAL(spurs.size(), 2);
        CHECK_BELOW(std::abs(spurs[0].frequency + 1.2), 1e-5);
        CHECK_BELOW(std::abs(to_db(spurs[1].power) - db + 8), 1);
    }
}

QA_CASE(tone_canceller, a_drifting_spur_is_followed)
{
    auto all = with_tone(qpsk_carrier(), 0, 0.8, 1e-7);
    const auto spurs = cancel_tones(all).spurs();
    CHECK_BELOW(late_error_db(all, qpsk_carrier()), -21);
    CHECK_EQUAL(spurs.size(), 1);
    CHECK_BELOW(std::abs(spurs[0].frequency - 0.8 - 1e-7 * 160 * block), 4e-4);
}

QA_CASE(tone_canceller, a_spur_that_has_gone_is_forgotten_and_a_new_one_found)
{
    auto all = with_tone(qpsk_carrier(), 0, 0.8);
    extend(all, with_tone(qpsk_carrier(), -3, -0.4));
    const auto spurs = cancel_tones(all).spurs();
    CHECK_EQUAL(spurs.size(), 1);
    CHECK_BELOW(std::abs(spurs[0].frequency + 0.4), 1e-4);
    CHECK_BELOW(late_error_db(all, qpsk_carrier()), -25);
}

} // namespace
} // namespace gr::datacast::dsp::faults
