// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/frame_finder.h"
#include "s2/qa_frames.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

/// Short frames of 32APSK, with pilots.
constexpr std::uint8_t brief_code = 24 << 2 | 3;
constexpr std::size_t brief_length = 3402;

/// Of `count` frames from sample 100 on, of which some have lost their header.
std::vector<frame_place> places_in(int count,
                                   double period,
                                   std::initializer_list<std::size_t> headless,
                                   std::size_t piece = 1 << 20)
{
    auto sent = frames(brief_code, count);
    sent.resize(sent.size() - header_size);
    for (const auto frame : headless)
        std::copy_n(&sent[200], header_size, &sent[frame * brief_length]);
    const auto samples = noisy(shaped(sent, period, 100), 2 * from_db(-10));
    matched_filter filter(2);
    frame_finder finder(2);
    std::vector<frame_place> places;
    for (samples_view rest = samples; !rest.empty();) {
        const auto size = std::min(piece, rest.size());
        extend(filter.input().samples, rest.first(size));
        rest = rest.subspan(size);
        while (const auto place = finder.next(filter, {}, 1, rest.empty()))
            places.push_back(*place);
    }
    return places;
}

QA_CASE(s2_frame_finder, a_rate_half_a_percent_off_is_followed_from_the_first_frame)
{
    for (const double period : { 2.01, 1.99 }) {
        const auto places = places_in(3, period, {});
        CHECK_EQUAL(places.size(), 3, period);
        for (std::size_t i = 0; i < places.size(); ++i) {
            CHECK_BELOW(std::abs(places[i].start - 100 -
                                 period * static_cast<double>(i * brief_length)),
                        0.2, period, i);
            CHECK_BELOW(std::abs(places[i].period - period) * brief_length, 0.3, period,
                        i);
        }
    }
}

QA_CASE(s2_frame_finder, one_unreadable_header_costs_no_frame)
{
    const auto places = places_in(5, 2, { 2 });
    CHECK_EQUAL(places.size(), 5);
    CHECK_EQUAL(places[2].first.fit, 0);
    CHECK_EQUAL(places[2].first.pls_code, brief_code);
    CHECK_BELOW(std::abs(places[2].start - 100 - 4 * brief_length), 0.3);
    CHECK(!places[3].is_first && places[3].missed == 0);
}

QA_CASE(s2_frame_finder, missed_frames_are_counted_however_the_input_is_cut)
{
    for (const std::size_t piece : { 1 << 20, 333 }) {
        const auto places = places_in(7, 2, { 2, 3, 4 }, piece);
        CHECK_EQUAL(places.size(), 4, piece);
        CHECK_EQUAL(places[2].missed, 3, piece);
        CHECK_BELOW(std::abs(places[2].start - 100 - 10 * brief_length), 0.2, piece);
        CHECK_EQUAL(places[0].missed + places[1].missed + places[3].missed, 0, piece);
    }
}

} // namespace
} // namespace gr::datacast::s2
