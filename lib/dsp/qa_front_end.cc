// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end.h"
#include "dsp/qa_radio_faults.h"

namespace gr::datacast::dsp {
namespace {

using namespace testing;
using testing::signal;

QA_CASE(front_end, it_keeps_the_carrier_and_removes_dc_and_neighbours)
{

    signal symbols(2500);
    std::mt19937 random(3);
    for (auto& value : symbols)
        value = { random() % 2 ? 1.0F : -1.0F, random() % 2 ? 1.0F : -1.0F };
    const auto wanted = turned(shaped(symbols, 16, 160), 0, 1);
    auto in = faults::with_tone(faults::with_tone(wanted, 20, -0.6), 13, 0);
    in[7] = NAN;
    front_end stage(16, 1);
    clean_samples out;
    counters drops;
    stage.push(in, out, drops);
    const auto& got = out.samples;
    CHECK_EQUAL(stage.decimation(), 4);
    CHECK_EQUAL(summary(drops), "bad_sample=1");
    // Each filter has 16 taps, so the output starts 7.5 + 2 * 7.5 samples into the input.
    const auto sent = shaped(symbols, 4, (160 - 22.5) / 4);
    CHECK_BELOW(
        error_db(samples_view(got).subspan(5000), samples_view(sent).subspan(5000)), -30);
}

QA_CASE(front_end, spurs_that_mirror_each_other_are_no_iq_imbalance)
{
    using namespace faults;
    for (const auto& in : { with_tone(with_tone(qpsk_carrier(), -8, 0.4), -10, -0.4),
                            with_tone(qpsk_carrier(), -6, pi) }) {
        front_end stage(2, 0);
        clean_samples out;
        counters drops;
        stage.push(in, out, drops);
        CHECK(!stage.findings().image_ratio);
        CHECK_BELOW(late_error_db(out.samples, qpsk_carrier()), -30);
    }
}

QA_CASE(front_end, it_names_each_fault_however_the_input_is_cut)
{
    using namespace faults;
    auto in = unbalanced(with_tone(with_tone(white_noise(100001), 0, 0.45), 6, 0), 1, 6);
    in[60000] = 300;
    in[80000] = INFINITY;
    const auto run = [&](std::size_t piece) {
        front_end stage(6, 0.3);
        clean_samples out;
        counters drops;
        for (std::size_t at = 0; at < in.size(); at += piece)
            stage.push(samples_view(in).subspan(at, std::min(piece, in.size() - at)), out,
                       drops);
        stage.finish(out, drops);
        return std::pair(out, stage.findings());
    };
    const auto [out, found] = run(in.size());
    CHECK(run(77).first.samples == out.samples);
    CHECK_ABOVE(out.samples.size(), 49980);
    CHECK_BELOW(std::abs(found.level_dbfs.value() -
                         to_db(mean_power(samples_view(in).first(80000)))),
                0.3);
    CHECK_EQUAL(found.clipped_share, 0.0);
    CHECK_BELOW(std::abs(to_db(found.image_ratio.value()) + 22.2), 2);
    CHECK_BELOW(std::abs(to_db(found.dc_power) - 6.5), 1);
    CHECK_EQUAL(found.spurs.size(), 1);
    CHECK_BELOW(std::abs(found.spurs[0].frequency - 0.45 / (2 * pi)), 1e-5);
    CHECK_EQUAL(found.blanked_runs, 2);
    CHECK_BELOW(std::abs(out.blanked.back().first - 40000), 10);
}

QA_CASE(front_end, silence_stays_silence_at_any_ratio)
{
    for (const auto ratio : { 1.05, 4.99, 5.0, 100000.0 }) {
        front_end stage(ratio, 0.1);
        clean_samples out;
        counters drops;
        const signal silence(16384), bad(300, NAN);
        stage.push(bad, out, drops);
        for (std::size_t i = 0; i < 1 + stage.decimation() / 512; ++i)
            stage.push(silence, out, drops);
        stage.finish(out, drops);
        CHECK(!out.samples.empty() && out.samples == signal(out.samples.size()), ratio);
        CHECK(!stage.findings().level_dbfs && stage.findings().spurs.empty(), ratio);
    }
}

} // namespace
} // namespace gr::datacast::dsp
