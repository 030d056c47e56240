// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/scrambling.h"
#include "s2/frame_decoder.h"
#include "s2/qa_frames.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

/// With the two variances in turn.
data_symbols with_noise(const mode& mode, signal values, float even, float odd)
{
    data_symbols symbols{ std::move(values), {}, mode.points };
    for (std::size_t i = 0; i < symbols.values.size(); ++i)
        symbols.noise.push_back(i % 2 ? odd : even);
    return symbols;
}

QA_CASE(s2_demapper, qpsk_soft_bits_are_those_of_the_formula)
{
    const auto& mode = *find_mode(qpsk_code);
    const auto symbols =
        with_noise(mode, noisy(signal(mode.symbols() + padding), 0.3), 0.8F, 2);
    std::vector<std::int8_t> soft;
    demap(mode, symbols, soft);
    for (std::size_t i = 0; i < mode.code.sent_bits(); ++i) {
        const auto value = symbols.values[i / 2];
        const auto part = i % 2 ? value.imag() : value.real();
        CHECK_BELOW(std::abs(soft[i] - fec::llr_scale * 2 * std::sqrt(2) * part /
                                           symbols.noise[i / 2]),
                    0.6, i);
    }
}

QA_CASE(s2_demapper, apsk_soft_bits_weigh_each_symbol_by_its_own_noise)
{
    const auto& mode = *find_mode(apsk_code);
    const auto rows = mode.symbols();
    const auto symbols = with_noise(
        mode, noisy(random_points(mode.points, rows + padding), 0.1), 0.1F, 0.4F);
    std::vector<std::int8_t> soft;
    demap(mode, symbols, soft);
    for (std::size_t row = 0; row < rows; row += 7) {
        for (std::size_t bit = 0; bit < 4; ++bit) {
            double chances[2]{};
            for (std::size_t label = 0; label < 16; ++label)
                chances[label >> (3 - bit) & 1] +=
                    std::exp(-std::norm(symbols.values[row] - mode.points[label]) /
                             double{ symbols.noise[row] });
            const auto exact =
                std::clamp<double>(fec::llr_scale * std::log(chances[0] / chances[1]),
                                   -fec::max_llr, fec::max_llr);
            CHECK_BELOW(std::abs(soft[bit * rows + row] - exact), 1, row, bit);
        }
    }
}

QA_CASE(s2_demapper, a_spread_bit_is_the_sum_of_its_two_symbols)
{
    const auto& mode = *find_vlsnr_mode(4);
    const auto symbols =
        with_noise(mode, noisy(signal(mode.symbols() + padding), 4), 8, 20);
    std::vector<std::int8_t> soft;
    demap(mode, symbols, soft);
    for (std::size_t i = 0; i < 15390; ++i) {
        const auto sum = symbols.values[2 * i] / 8.0F + symbols.values[2 * i + 1] / 20.0F;
        CHECK_BELOW(std::abs(soft[i] - fec::llr_scale * 2 * std::sqrt(2) *
                                           (sum.real() + sum.imag())),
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
    using verdict = decoded_frame::verdict;
    auto strong = with_noise(mode, noisy(zeros, 0.5), 0.5, 0.5),
         weak = with_noise(mode, noisy(zeros, 2), 2, 2);
    CHECK(frame_decoder().decode(mode, strong).outcome == verdict::bad_header);
    CHECK(frame_decoder().decode(mode, weak).outcome == verdict::uncorrectable);
}

QA_CASE(s2_frame_decoder, the_code_mends_a_slip_of_the_phase)
{
    const auto& mode = *find_mode(qpsk_code);
    bytes frame(mode.modcod->kbch / 8);
    auto bits = mode.code.encode(frame);
    bits.resize(bits.size() + fec::frame_decoder::spare_bits);
    signal sent(mode.symbols() + padding);
    map_bits(mode, mode.points, bits, 0, std::span(sent).first(mode.symbols()));
    for (std::size_t i = 1500; i < 2300; ++i)
        sent[i] *= sample(0, 1);
    auto symbols = with_noise(mode, noisy(sent, 0.72), 0.72, 0.72);
    CHECK(frame_decoder().decode(mode, symbols).outcome ==
          decoded_frame::verdict::uncorrectable);
    symbols.wander = 3e-4;
    CHECK_EQUAL(frame_decoder().decode(mode, symbols).data, frame);
}

} // namespace
} // namespace gr::datacast::s2
