// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/iq_balancer.h"
#include "dsp/qa_radio_faults.h"

namespace gr::datacast::dsp::faults {
namespace {

std::optional<double> balance(signal& all)
{
    iq_balancer stage(block, 1e6);
    in_blocks(all, [&](mutable_samples part) { stage.correct(part, moments_of(part)); });
    return stage.image_ratio();
}

QA_CASE(iq_balancer, the_image_is_measured_and_taken_out_beside_dc)
{
    auto all = unbalanced(with_tone(qpsk_carrier(), 20, 0), 1, 6);
    // (1 - 2 g cos a + g^2) / (1 + 2 g cos a + g^2)
    CHECK_BELOW(std::abs(to_db(balance(all).value()) + 22.2), 1);

    all = unbalanced(with_tone(signal(8192), 0, 0.7), 1, 6);
    balance(all);
    const auto last = samples_view(all).last(4096);
    const auto at = [&](double frequency) {
        return power_of(correlate(last, turned(signal(4096, 1), 0, frequency)));
    };
    CHECK_BELOW(to_db(at(-0.7) / at(0.7)), -50);
}

QA_CASE(iq_balancer, a_balanced_radio_is_left_alone)
{
    const auto& carrier = qpsk_carrier();
    auto real = carrier;
    for (auto& value : real)
        value.imag(0);
    const auto settling =
        with(carrier, [](double at) { return 100 * std::exp(-at / 20000); });
    for (const auto& sent : { carrier, real, settling, signal(8192) }) {
        auto all = sent;
        CHECK(!balance(all));
        CHECK(all == sent);
    }
}

} // namespace
} // namespace gr::datacast::dsp::faults
