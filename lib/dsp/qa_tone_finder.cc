// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/qa_radio_faults.h"
#include "dsp/tone_finder.h"

namespace gr::datacast::dsp::faults {
namespace {

/// What any look has found.
std::vector<double> tones_in(signal all)
{
    tone_finder finder(16 * block);
    std::vector<double> found;
    in_blocks(all, [&](samples_view part) {
        if (finder.add(part) && finder.frequencies().size() >= found.size())
            found = finder.frequencies();
    });
    return found;
}

QA_CASE(tone_finder, tones_are_found_in_order_of_strength_even_beside_a_strong_one)
{
    const auto found = tones_in(
        with_tone(with_tone(with_tone(qpsk_carrier(), -21, -1), 15, 0.3), -10, 0.313));
    CHECK_EQUAL(found.size(), 3);
    CHECK_BELOW(std::abs(found[0] - 0.3), 1e-5);
    CHECK_BELOW(std::abs(found[1] - 0.313), 2e-4);
    CHECK_BELOW(std::abs(found[2] + 1), 3e-4);
}

QA_CASE(tone_finder, a_periodic_carrier_has_no_tones)
{
    // Twice the symbols of a dummy frame, and of a short frame of 256APSK.
    for (const std::size_t period : { 6660, 4230 }) {
        auto all = qpsk_carrier();
        for (auto i = period; i < all.size(); ++i)
            all[i] = all[i - period];
        CHECK(tones_in(all).empty(), period);
    }
}

QA_CASE(tone_finder, a_steep_edge_is_no_tone_and_hides_none)
{
    fft transform(128 * block);
    std::ranges::copy(white_noise(transform.size(), 2.0 / 128 / block),
                      transform.bins().begin());
    std::ranges::fill(transform.bins().subspan(32 * block, 64 * block), 0);
    transform.backward();
    const signal all(transform.time().begin(), transform.time().end());
    CHECK(tones_in(all).empty());
    for (const auto inside : { -0.01, 0.0, 0.01, 0.04 })
        CHECK_EQUAL(tones_in(with_tone(all, -18, pi / 2 - inside)).size(), 1, inside);
}

} // namespace
} // namespace gr::datacast::dsp::faults
