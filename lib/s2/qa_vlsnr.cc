// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/qa_frames.h"
#include "s2/vlsnr_search.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

/// EN 302 307-2, 5.5.2.5, with the signs of a row of table 18b.
signal vlsnr_header_with(std::string_view signs)
{
    const auto rows = hex("FBF23E837F9BC4 98708E0B39345E F6A2C9FE1B1737 8418D95A6F997A "
                          "7B7D7B3E9FC9EA 5E78BA03A6D51A 279CC26543ECD0 342B0498BF3D7D "
                          "ADD036E9D5312F 1061C6DF826237 72D3E0907384C7 3BD5ACEE25E2C9 "
                          "59087D82615ADA E9AF0172CF9DA7 3F4835A4063F07 23C9AEECF2ED41 ");
    signal symbols;
    for (std::size_t i = 0; i < 900; ++i) {
        const auto n = i - 2;
        const bool bit =
            n < 896 && (rows[n / 8] >> (7 - n % 8) & 1) != (signs[n / 56] == '-');
        symbols.push_back(sample(i % 2 ? -1 : 1, 1) * std::sqrt(0.5F) *
                          (bit ? -1.0F : 1.0F));
    }
    return symbols;
}

QA_CASE(s2_vlsnr, each_header_of_table_18b_is_read_at_minus_9_db)
{
    constexpr std::pair<unsigned, const char*> table[] = {
        { 0, "++++++++++++++++" }, { 1, "+-+-+-+-+-+-+-+-" },  { 2, "++--++--++--++--" },
        { 3, "+--++--++--++--+" }, { 4, "++++----++++----" },  { 5, "+--+-++-+--+-++-" },
        { 9, "++----++++----++" }, { 10, "+-+--+-++-+--+-+" }, { 11, "--------++++++++" },
        { 12, "+-+-+-+--+-+-+-+" }
    };
    for (const auto& [index, signs] : table) {
        const auto sent = vlsnr_header_with(signs);
        CHECK_BELOW(error_db(vlsnr_header_for(index), sent), -100, index);
        const auto got =
            read_vlsnr_header(noisy(turned(sent, index, 0.01), from_db(9), index), 0.03);
        CHECK_EQUAL(got.index, index);
        // Four standard deviations each. The signal is 0.112 of the power.
        CHECK_BELOW(std::abs(got.frequency - 0.01), 1e-3, index);
        CHECK_BELOW(std::abs(got.fit - 0.112), 0.06, index);
    }
}

QA_CASE(s2_vlsnr_search, it_finds_time_index_offset_and_mirroring_at_minus_9_db)
{
    auto sent = random_points(find_mode(qpsk_code)->points, 4200);
    std::ranges::copy(header_for(vlsnr_set_1), &sent[1000]);
    std::ranges::copy(vlsnr_header_with("++++----++++----"), &sent[1090]);
    vlsnr_search search;
    for (const bool mirrored : { false, true }) {
        matched_filter filter(2);
        filter.input().samples =
            noisy(turned(shaped(sent, 2, 30.6), 1, 0.15), 2 * from_db(9));
        if (mirrored)
            conjugate(filter.input().samples);
        const auto found = search.look(filter, { 2 }, 0).value();
        CHECK_EQUAL(found.tuning.mirrored, mirrored);
        CHECK_EQUAL(found.header.vlsnr_index.value(), 4);
        CHECK_BELOW(std::abs(found.header.time - 2030.6), 0.3);
        CHECK_BELOW(std::abs(found.header.frequency - 0.3), 1e-3);
        CHECK(!search.look(filter, { 2 }, 4400));
    }
}

} // namespace
} // namespace gr::datacast::s2
