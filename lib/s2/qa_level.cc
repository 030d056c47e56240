// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/gain.h"
#include "s2/level.h"
#include "s2/qa_frames.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

QA_CASE(s2_level, it_measures_noise_and_notices_missing_pilots)
{
    const frame_layout layout(qpsk_code, qpsk_code);
    const auto& mode = *find_mode(qpsk_code);
    const auto symbols = noisy(frames(qpsk_code, 1), 0.25);
    const auto levels = noise_meter().update(as_frame(symbols), layout, mode);
    CHECK_BELOW(std::abs(to_db(levels.noise / levels.signal / 0.25)), 0.7);
    CHECK(!levels.pilots_missing);
    CHECK(noise_meter()
              .update(as_frame(scrambled(symbols, layout.length, 0)), layout, mode)
              .pilots_missing);
}

QA_CASE(s2_level, neither_an_offset_nor_erased_symbols_pass_for_noise)
{
    auto frame = as_frame(noisy(turned(frames(qpsk_code, 1), 0, 0.005), 0.02));
    frame.discount(1000, 2500, 0, 0);
    const auto levels =
        noise_meter().update(frame, { qpsk_code, qpsk_code }, *find_mode(qpsk_code));
    CHECK_BELOW(std::abs(to_db(levels.noise / 0.02)), 0.8);
    CHECK_BELOW(std::abs(to_db(levels.signal)), 0.1);
}

symbol_frame levelled(const signal& symbols)
{
    auto frame = as_frame(symbols);
    CHECK_BELOW(std::abs(gain_control().level(frame, { qpsk_code, qpsk_code }) /
                             mean_power(symbols) -
                         1),
                1e-3);
    return frame;
}

QA_CASE(s2_gain, a_step_of_gain_is_undone_and_adds_no_noise)
{
    const auto sent = noisy(frames(qpsk_code, 1), 0.05);
    auto symbols = sent;
    scale(std::span(symbols).subspan(4000), 3);
    const auto frame = levelled(symbols);
    CHECK(frame.excess().empty());
    CHECK_BELOW(error_db(frame.symbols(), sent), -27);
}

QA_CASE(s2_gain, a_fade_gets_its_level_back_and_is_marked_as_noisier)
{
    auto symbols = frames(qpsk_code, 1);
    scale(std::span(symbols).subspan(3100, 2500), 0.25);
    const auto frame = levelled(noisy(symbols, 0.04));
    // The noise is now 16 times as strong against the signal, which is 0.6 more.
    CHECK_BELOW(std::abs(frame.excess()[4000] - 0.6), 0.2);
    const auto gain = correlate(frame.symbols().subspan(3200, 2000),
                                samples_view(frames(qpsk_code, 1)).subspan(3200));
    CHECK_BELOW(std::abs(gain.real() / 2000 - 1), 0.1);
    CHECK_EQUAL(frame.worst_excess(0, 3050) + frame.worst_excess(5650, 2800), 0);
}

QA_CASE(s2_gain, a_burst_is_erased_and_leaves_the_rest_at_its_level)
{
    const auto sent = noisy(frames(qpsk_code, 1), 0.05);
    auto symbols = sent;
    std::ranges::copy(noisy(signal(&sent[3500], &sent[3700]), 30, 2), &symbols[3500]);
    const auto frame = levelled(symbols);
    for (std::size_t i = 3505; i < 3695; ++i)
        CHECK_AT_LEAST(frame.excess()[i], symbol_frame::erased, i);
    CHECK_EQUAL(frame.worst_excess(0, 3490) + frame.worst_excess(3710, 4700), 0);
    CHECK_BELOW(error_db(frame.symbols().first(3490), sent), -27);
}

QA_CASE(s2_gain, a_frame_of_zeros_or_of_no_numbers_is_silent)
{
    for (const float value : { 0.0F, NAN, INFINITY }) {
        auto frame = as_frame(signal(8370, value));
        CHECK_EQUAL(gain_control().level(frame, { qpsk_code, {} }), 0, value);
    }
}

} // namespace
} // namespace gr::datacast::s2
