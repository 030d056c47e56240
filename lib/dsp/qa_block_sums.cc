// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/block_sums.h"
#include "dsp/qa_radio_faults.h"

namespace gr::datacast::dsp::faults {
namespace {

QA_CASE(block_sums, a_block_may_end_anywhere_in_a_vector)
{
    for (const std::size_t size : { 1, 15, 16, 37 }) {
        const testing::context note(size);
        signal all(size + 1, { 3, -4 });
        const auto part = mutable_samples(all).first(size);
        const auto count = static_cast<double>(size);
        const auto sums = moments_of(part);
        CHECK(sums.sum == count * std::complex(3.0, -4.0));
        CHECK(sums.squares == count * std::complex(-7.0, -24.0));
        CHECK_EQUAL(sums.energy, 25 * count);
        CHECK_EQUAL(sums.peak, 4.0F);
        CHECK_EQUAL(count_reaching(part, 4), size);
        std::vector<float> energies((size + 15) / 16);
        CHECK_EQUAL(cell_energies(part, 16, energies.data()), 25.0F);
        CHECK_EQUAL(energies.back(), static_cast<float>(25 * ((size - 1) % 16 + 1)));
        subtract_image(part, { 0.5, 1 });
        CHECK(part.back() == sample(5.5, -9));
        CHECK(all.back() == sample(3, -4));
    }
}

} // namespace
} // namespace gr::datacast::dsp::faults
