// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blanker.h"
#include "dsp/qa_radio_faults.h"

namespace gr::datacast::dsp::faults {
namespace {

clean_samples blank(signal all, blanker stage = { 16, 1e6 })
{
    clean_samples out;
    in_blocks(all, [&](samples_view part) { stage.push(part, out); });
    stage.finish(out);
    return out;
}

QA_CASE(blanker, impulses_and_bursts_are_zeroed_and_listed)
{
    struct burst {
        std::int64_t first, count;
        float amplitude;
    };
    // The first two share a block, and the last is in the last block.
    const std::vector<burst> bursts{ { 20, 4, 30 },     { 90, 1, 30 },
                                     { 1030, 40, 10 },  { 2100, 40, 3.5F },
                                     { 3080, 200, 10 }, { 4090, 4, 30 } };
    signal all(qpsk_carrier().begin(), qpsk_carrier().begin() + 4100);
    auto expected = all;
    for (const auto& [first, count, amplitude] : bursts) {
        std::fill_n(all.begin() + first, count, amplitude);
        std::fill_n(expected.begin() + first, count, 0);
    }
    const auto out = blank(all);
    CHECK_EQUAL(out.blanked.size(), bursts.size());
    for (std::size_t i = 0; i < bursts.size(); ++i) {
        CHECK_EQUAL(out.blanked[i].first, bursts[i].first);
        CHECK_EQUAL(out.blanked[i].count, bursts[i].count);
    }
    CHECK(out.samples == expected);
}

QA_CASE(blanker, a_step_of_the_level_is_no_burst)
{
    const auto noise = white_noise(8 * block);
    for (const auto db : { 6.0, 20.0, -20.0, 300.0 })
        for (std::size_t first = 3 * block; first < 4 * block; first += 17) {
            const auto all = amplified(amplified(noise, -db / 2), db, first);
            CHECK(blank(all).samples == all, db, " dB at ", first);
        }
    signal late(700);
    extend(late, noise);
    CHECK(blank(late).samples == late);
}

QA_CASE(blanker, only_a_block_with_a_candidate_waits)
{
    blanker stage(16, 1e6);
    clean_samples out;
    auto all = white_noise(8 * block);
    all[5 * block - 1] = all[5 * block] = 40;
    std::vector<std::size_t> given;
    in_blocks(all, [&](samples_view part) {
        stage.push(part, out);
        given.push_back(out.samples.size() / block);
    });
    // The first block has no level before it.
    CHECK(given == (std::vector<std::size_t>{ 0, 2, 3, 4, 4, 5, 7, 8 }));
    CHECK_EQUAL(stage.runs(), 1);
    CHECK_EQUAL(stage.blanked_share(), 2.0 / (8 * block));
}

} // namespace
} // namespace gr::datacast::dsp::faults
