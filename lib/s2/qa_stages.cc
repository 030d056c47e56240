// SPDX-License-Identifier: GPL-3.0-or-later
// Each stage alone, given the truth in place of the others. qa_receiver.py has the whole.
#include "fec/scrambling.h"
#include "s2/demodulator.h"
#include "s2/frame_decoder.h"
#include "s2/qa_frames.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;
using testing::signal;

QA_CASE(s2_plframe, lengths_are_those_of_table_11)
{
    CHECK_EQUAL(frame_length(0).value(), 3330);
    CHECK_EQUAL(frame_length(4 << 2).value(), 32490);
    CHECK_EQUAL(frame_length(4 << 2 | 1).value(), 32490 + 22 * 36);
    CHECK_EQUAL(frame_length(24 << 2 | 3).value(), 90 * 37 + 2 * 36);
}

QA_CASE(s2_plframe, every_header_is_read_at_any_phase)
{
    for (unsigned code = 0; code < 256; ++code) {
        const auto& sent = header_for(code);
        CHECK_EQUAL(
            read_header(noisy(turned({ sent.begin(), sent.end() }, code, 0), 1)).pls_code,
            code);
    }
}

QA_CASE(s2_matched_filter, it_gives_the_symbols_at_any_ratio_and_offset)
{
    const auto sent = frames(qpsk_code, 1);
    for (const double period : { 1.3, 2.0, 4.71 }) {
        matched_filter filter(period);
        filter.input().samples =
            turned(shaped(sent, period, 50.3), -50.3 * 0.1 / period, 0.1 / period);
        signal got(2000);
        filter.read({ period, 0.1 }, 50.3, got);
        CHECK_BELOW(error_db(got, sent), -35, period);
    }
}

QA_CASE(s2_search, it_finds_time_code_offset_and_mirroring)
{
    for (const bool mirrored : { false, true }) {
        matched_filter filter(2);
        filter.input().samples = noisy(
            turned(shaped(frames(apsk_code, 1), 2, 601.4), 1, 0.6), 2 * from_db(-5));
        if (mirrored)
            conjugate(filter.input().samples);
        frame_search search;
        const auto found = search.look(filter, { 2 }, 0).value();
        CHECK_EQUAL(found.mirrored, mirrored);
        CHECK_EQUAL(found.header.pls_code, apsk_code);
        CHECK_BELOW(std::abs(found.header.time - 601.4), 0.2);
        CHECK_BELOW(std::abs(found.header.frequency - 1.2), 0.01);
        CHECK(!search.look(filter, { 2 }, 2000));
    }
}

QA_CASE(s2_timing, the_clock_learns_its_offset_from_headers)
{
    constexpr double period = 2 * (1 + 100e-6);
    std::mt19937 random(1);
    header seen{ 0, qpsk_code, 0.5, 0 };
    std::normal_distribution<> jitter(0, 2 * std::sqrt(seen.time_variance()));
    symbol_clock clock(2);
    clock.restart(seen);
    for (int frame = 1; frame <= 30; ++frame) {
        seen.time = frame * 30000 * period + jitter(random);
        CHECK_BELOW(std::abs(seen.time - clock.time_after(30000)),
                    2 * clock.window_after(30000));
        clock.advance(30000, seen);
    }
    CHECK_BELOW(std::abs(clock.period() / period - 1), 0.5e-6);
}

QA_CASE(s2_level, it_measures_noise_and_notices_missing_pilots)
{
    const frame_layout layout(qpsk_code, qpsk_code);
    auto symbols = noisy(frames(qpsk_code, 1), 0.25);
    const auto levels = noise_meter().update(symbols, layout, *find_mode(qpsk_code));
    CHECK_BELOW(std::abs(to_db(levels.noise / levels.signal / 0.25)), 0.7);
    CHECK(!levels.pilots_missing);
    descrambler(0).apply(
        std::span(symbols).subspan(header_size, layout.length - header_size));
    CHECK(noise_meter().update(symbols, layout, *find_mode(qpsk_code)).pilots_missing);
}

QA_CASE(s2_carrier, it_leaves_little_more_error_than_the_noise)
{
    for (const std::uint8_t code : { +apsk_code, apsk_code & ~1 }) {
        const frame_layout layout(code, code);
        const auto sent = frames(code, 1);
        auto symbols = turned(noisy(sent, from_db(-12)), 2, 1e-3);
        symbols.resize(symbols.size() + padding);
        carrier_tracker tracker;
        tracker.restart({ 0, code, 0.94, 0 });
        signal got, data;
        tracker.correct(std::span(symbols).first(layout.extent), layout, *find_mode(code),
                        got);
        for (const auto& block : layout.blocks)
            if (!block.known)
                extend(data, samples_view(sent).subspan(block.start, block.size));
        CHECK_BELOW(error_db(data, got), -11.7);
    }
}

QA_CASE(s2_demapper, qpsk_soft_bits_are_those_of_the_formula)
{
    const auto& mode = *find_mode(qpsk_code);
    const auto symbols = noisy(signal(mode.symbols() + padding), 0.3);
    std::vector<std::int8_t> soft;
    demap(mode, symbols, 0.8, soft);
    for (std::size_t i = 0; i < mode.code.sent_bits(); ++i) {
        const auto part = i % 2 ? symbols[i / 2].imag() : symbols[i / 2].real();
        CHECK_BELOW(std::abs(soft[i] - fec::llr_scale * 2 * std::sqrt(2) * part / 0.8),
                    0.6, i);
    }
}

QA_CASE(s2_frame_decoder, a_codeword_with_no_bbheader_is_not_a_frame)
{
    // All zeros is a word of both codes, and descrambles to the sequence of 5.2.2.
    bytes sequence(2);
    fec::scramble(sequence);
    CHECK_EQUAL(sequence, hex("03 F6"));
    const auto& mode = *find_mode(qpsk_code);
    const signal zeros(mode.symbols() + padding, mode.points[0]);
    using verdict = frame_decoder::result::verdict;
    CHECK(frame_decoder().decode(mode, noisy(zeros, 0.5), 0.5).outcome ==
          verdict::bad_header);
    CHECK(frame_decoder().decode(mode, noisy(zeros, 2), 2).outcome ==
          verdict::uncorrectable);
}

} // namespace
} // namespace gr::datacast::s2
