// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/gold_choice.h"
#include "s2/gold_finder.h"
#include "s2/qa_frames.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

QA_CASE(s2_scrambling, it_turns_all_but_the_headers_as_5_5_4_says)
{
    const frame_layout layout(qpsk_code, qpsk_code);
    const auto plain = frames(qpsk_code, 1);
    for (const unsigned code : { 0, 1, 262141 }) {
        const scrambling turns(code);
        signal got(plain.size());
        turns.apply(layout, *find_mode(qpsk_code), plain.data(), got.data());
        CHECK_BELOW(error_db(got, scrambled(plain, layout.length, code)), -100, code);
        turns.undo(layout, *find_mode(qpsk_code), got.data(), got.data());
        CHECK_BELOW(error_db(got, plain), -100, code);
    }
}

QA_CASE(s2_scrambling, bpsk_data_turn_by_halves_and_their_pilots_by_quarters)
{
    const frame_layout layout(vlsnr_set_2, {}, 9);
    signal got(layout.length, 1);
    const auto quarters = scrambled(got, layout.length, 7);
    scrambling(7).apply(layout, *find_vlsnr_mode(9), got.data(), got.data());
    CHECK_BELOW(error_db(samples_view(got).subspan(1530, 36),
                         samples_view(quarters).subspan(1530)),
                -100);
    auto halves = data_of(quarters, layout);
    for (std::size_t i = 0; i < halves.size(); ++i)
        halves[i] *= halves[i] * (i % 2 ? sample(0, 1) : 1);
    CHECK_BELOW(error_db(data_of(got, layout), halves), -100);
}

QA_CASE(s2_scrambling, a_root_code_is_the_register_of_x_after_n_steps)
{
    for (unsigned code = 0, root = 1; code < 262142; ++code) {
        if (code < 20 || code % 52428 == 1) {
            CHECK_EQUAL(root_of_gold_code(code), root);
            CHECK_EQUAL(gold_code_of_root(root), code);
        }
        root = root >> 1 | ((root ^ root >> 7) & 1) << 17;
    }
}

QA_CASE(s2_gold_finder, pilots_show_any_code_and_noise_shows_none)
{
    const frame_layout layout(qpsk_code, {});
    for (const unsigned code : { 123456, 262141 }) {
        const auto sent = scrambled(frames(qpsk_code, 1), layout.length, code);
        CHECK_EQUAL(
            find_gold_code(noisy(turned(sent, 1, 2e-3), 0.8), layout, false).value(),
            code);
    }
    CHECK(!find_gold_code(noisy(signal(layout.length), 1), layout, false));
}

QA_CASE(s2_gold_finder, a_dummy_frame_shows_its_code)
{
    const auto sent = scrambled(signal(3330, sample(1, 1) * std::sqrt(0.5F)), 3330, 4711);
    CHECK_EQUAL(find_gold_code(noisy(turned(sent, 2, 0), 1), { 0, {} }, true).value(),
                4711);
}

QA_CASE(s2_gold_choice, a_given_code_stays_and_the_senders_is_only_named)
{
    gold_choice choice({ .gold_code = 5 });
    CHECK(choice.doubt(true));
    CHECK(!choice.adopt(9));
    CHECK_EQUAL(choice.turns().gold_code(), 5);
    CHECK_EQUAL(choice.other_code().value(), 9);
    CHECK(!choice.doubt(true));
    choice.confirm();
    CHECK(choice.is_proven() && !choice.other_code() && !choice.doubt(true));
    // The 1 with which x starts comes in again at the top of its 18 bits.
    CHECK_EQUAL(gold_choice({ .root_code = 1 << 17 }).turns().gold_code(), 1);
}

QA_CASE(s2_gold_choice, a_found_code_outlasts_one_doubt_and_searches_grow_rare)
{
    gold_choice choice({ .gold_code = any_gold_code });
    CHECK(choice.doubt(true) && choice.adopt(9) && choice.is_proven());
    CHECK_EQUAL(choice.turns().gold_code(), 9);
    CHECK(!choice.doubt(true));
    int searches = 0;
    for (int frame = 0; frame < 1000; ++frame)
        searches += choice.doubt(true);
    CHECK_ABOVE(searches, 5);
    CHECK_BELOW(searches, 30);
}

} // namespace
} // namespace gr::datacast::s2
