// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/crc.h"
#include "fec/frame_decoder.h"
#include "testing/codewords.h"
#include "testing/support.h"

namespace gr::datacast::fec {
namespace {

using namespace testing;

/// BPSK 1/5 medium, by tables 19a and 19c of EN 302 307-2.
frame_code medium_code()
{
    return { &find_ldpc_table(32400, "1/5"), 5660, 640, 980, 25, 75 };
}

bytes medium_frame()
{
    std::mt19937 random(3);
    auto frame = random_bytes(random, 708);
    frame[9] = crc8(bytes_view(frame).first(9));
    frame.back() = 0xB0;
    return frame;
}

QA_CASE(frame_code,
        a_medium_frame_is_scrambled_and_a_multiple_of_each_polynomial_of_table_7)
{
    const auto frame = medium_frame();
    const auto sent = medium_code().encode(frame);
    // EN 302 307-1, 5.2.2. The register's first stage is the lowest bit.
    for (unsigned i = 0, state = 0xA9; i < 5660; ++i) {
        state = state << 1 | ((state >> 13 ^ state >> 14) & 1);
        CHECK_EQUAL(sent[i], (frame[i / 8] >> (7 - i % 8) ^ state) & 1, i);
    }
    for (const unsigned polynomial : { 0x802D, 0x8C93, 0xB555, 0x8D6D, 0x94D7, 0xB0D1,
                                       0xD8B5, 0xCB55, 0xBAB7, 0xBC9F, 0x8A17, 0xED15 }) {
        unsigned rest = 0;
        for (std::size_t i = 0; i < 5840; ++i)
            rest = (rest << 1 | sent[i]) ^ (rest >> 14 ? polynomial : 0);
        CHECK_EQUAL(rest, 0, polynomial);
    }
}

QA_CASE(frame_code, shortened_zeros_and_each_25th_parity_bit_are_not_sent)
{
    const auto code = medium_code();
    const auto sent = code.encode(medium_frame());
    bytes word(32400), expected;
    std::copy_n(sent.begin(), 5840, word.begin() + 640);
    ldpc_code(*code.table).encode(word);
    for (std::size_t i = 640; i < word.size(); ++i)
        if (i < 6480 || (i - 6480) % 25 != 0 || (i - 6480) / 25 >= 980)
            expected.push_back(word[i]);
    CHECK_EQUAL(sent.size(), 30780);
    CHECK_EQUAL(sent, expected);
}

QA_CASE(frame_decoder, it_gives_a_frame_of_no_whole_bytes_and_counts_the_raw_errors)
{
    const auto code = medium_code();
    const auto frame = medium_frame();
    const auto sent = code.encode(frame);
    std::mt19937 random(4);
    // Table 20b gives -6.85 dB, and a BPSK symbol has twice the energy of an axis.
    const auto soft = soft_bits(sent, -6.85 + 3 + 0.7, random);
    double errors = 0;
    for (std::size_t i = 0; i < sent.size(); ++i)
        errors += soft[i] == 0 ? 0.5 : (soft[i] < 0) != sent[i];
    frame_decoder decoder;
    const auto got = decoder.decode(code, soft);
    CHECK(got.outcome == decoded_frame::verdict::good);
    CHECK_EQUAL(got.data, frame);
    CHECK_EQUAL(got.raw_errors, errors);
    CHECK(std::ranges::equal(decoder.sent_bits().first(sent.size()), sent));
    CHECK(decoder.decode(code, soft_bits(sent, -7, random)).outcome ==
          decoded_frame::verdict::uncorrectable);
}

QA_CASE(frame_decoder, a_codeword_with_a_bad_header_still_tells_what_was_sent)
{
    auto frame = medium_frame();
    frame[9] ^= 2;
    const auto sent = medium_code().encode(frame);
    std::mt19937 random(4);
    frame_decoder decoder;
    CHECK(decoder.decode(medium_code(), soft_bits(sent, 0, random)).outcome ==
          decoded_frame::verdict::bad_header);
    CHECK(std::ranges::equal(decoder.sent_bits().first(5840),
                             bytes_view(sent).first(5840)));
}

} // namespace
} // namespace gr::datacast::fec
