// SPDX-License-Identifier: GPL-3.0-or-later
// qa_receiver.py checks each table, and both codes, against gr-dtv's encoders.
#include "fec/bch.h"
#include "testing/codewords.h"

#include <set>

namespace gr::datacast::fec {
namespace {

using namespace testing;

QA_CASE(ldpc, the_first_bit_reaches_the_parity_bits_of_the_standards_example)
{
    // EN 302 307-1, 5.3.2.1. Each parity bit then adds the one before it.
    const std::set<std::size_t> addresses{ 0,    10491, 16043, 506,  12826, 8065, 8226,
                                           2767, 240,   18673, 9279, 10579, 20928 };
    const ldpc_code code(find_ldpc_table(64800, "2/3"));
    bytes word(64800), expected(64800);
    word[0] = expected[0] = 1;
    code.encode(word);
    for (std::size_t i = 0, sum = 0; i < 21600; ++i)
        expected[43200 + i] = sum ^= addresses.count(i);
    CHECK_EQUAL(word, expected);
}

QA_CASE(ldpc, every_code_corrects_noise)
{
    std::mt19937 random(1);
    for (const auto tables : { s2_tables(), s2x_tables() }) {
        for (const auto& table : tables) {
            const context which(table.length, table.identifier);
            const ldpc_code code(table);
            const auto sent = random_codeword(code, random);
            bytes bits(code.length());
            const auto outcome =
                ldpc_decoder(code).decode(soft_bits(sent, 7.5, random), bits, 50);
            CHECK(outcome.converged);
            CHECK_ABOVE(outcome.iterations, 0);
            CHECK_EQUAL(bits, sent);
        }
    }
}

QA_CASE(ldpc, it_decodes_just_above_table_13_and_owns_up_below)
{
    std::mt19937 random(2);
    const ldpc_code code(find_ldpc_table(64800, "1/2"));
    ldpc_decoder decoder(code);
    bytes bits(code.length());
    for (const double esn0_db : { 1.2, 0.0, 1.2 }) {
        const auto sent = random_codeword(code, random);
        CHECK_EQUAL(decoder.decode(soft_bits(sent, esn0_db, random), bits, 50).converged,
                    esn0_db > 1);
        CHECK_EQUAL(bits == sent, esn0_db > 1);
    }
}

QA_CASE(ldpc, a_few_stubborn_bits_do_not_ruin_the_rest)
{
    std::mt19937 random(4);
    const ldpc_code code(find_ldpc_table(16200, "3/5"));
    const auto sent = random_codeword(code, random);
    auto soft = soft_bits(sent, 4, random);
    // Only the two checks at the ends of this run of parity bits can see it.
    for (std::size_t i = 12000; i < 12200; ++i)
        soft[i] = sent[i] ? max_llr : -max_llr;
    bytes bits(code.length());
    ldpc_decoder(code).decode(soft, bits, 30);
    CHECK_EQUAL(copy_of(bytes_view(bits).first(9720)),
                copy_of(bytes_view(sent).first(9720)));
}

QA_CASE(bch, it_corrects_up_to_its_strength_and_no_more)
{
    std::mt19937 random(3);
    for (const auto& [field, strength, size] : { std::tuple(16U, 12U, 4050),
                                                 { 16, 10, 5400 },
                                                 { 16, 8, 7290 },
                                                 { 15, 12, 730 },
                                                 { 14, 12, 405 } }) {
        const bch_code code(field, strength);
        auto sent = random_bytes(random, size);
        code.encode(sent);
        for (unsigned errors = 0; errors <= strength + 2; ++errors) {
            const context which(field, strength, errors);
            std::set<std::size_t> places;
            while (places.size() < errors)
                places.insert(places.empty() ? 8 * size - 1 : random() % (8 * size));
            auto damaged = sent;
            for (const auto place : places)
                damaged[place / 8] ^= 0x80 >> place % 8;
            auto word = damaged;
            CHECK_EQUAL(code.correct(word).value_or(99),
                        errors <= strength ? errors : 99);
            CHECK_EQUAL(word, errors <= strength ? sent : damaged);
        }
    }
}

} // namespace
} // namespace gr::datacast::fec
