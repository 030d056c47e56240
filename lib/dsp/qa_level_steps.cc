// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/level_steps.h"
#include "testing/support.h"

#include <random>

namespace gr::datacast::dsp {
namespace {

using namespace testing;

/// Those of Gaussian noise, in stretches of a size and a mean.
std::vector<float> stepped_powers(std::initializer_list<std::pair<int, float>> stretches,
                                  unsigned seed = 1)
{
    std::mt19937 random(seed);
    std::exponential_distribution<float> power;
    std::vector<float> all;
    for (const auto& [size, mean] : stretches)
        for (int i = 0; i < size; ++i)
            all.push_back(mean * power(random));
    return all;
}

QA_CASE(level_steps, noise_silence_and_a_short_run_are_one_stretch_each)
{
    for (unsigned seed = 0; seed < 30; ++seed)
        CHECK_EQUAL(find_level_steps(stepped_powers({ { 8100, 1 } }, seed)).size(), 1,
                    seed);
    CHECK_EQUAL(find_level_steps(std::vector<float>(1000)),
                std::vector<std::size_t>{ 1000 });
    CHECK_EQUAL(find_level_steps(stepped_powers({ { 5, 1 } })),
                std::vector<std::size_t>{ 5 });
}

QA_CASE(level_steps, a_step_a_burst_and_a_hole_are_placed_within_a_few_values)
{
    const auto ends = find_level_steps(stepped_powers({ { 2001, 1 },
                                                        { 1500, 8 },
                                                        { 50, 400 },
                                                        { 2000, 8 },
                                                        { 200, 0.1F },
                                                        { 2349, 8 } }));
    const double expected[] = { 2001, 3501, 3551, 5551, 5751, 8100 };
    CHECK_EQUAL(ends.size(), std::size(expected), show(ends));
    for (std::size_t i = 0; i < ends.size(); ++i)
        CHECK_BELOW(std::abs(static_cast<double>(ends[i]) - expected[i]), 8, i);
}

} // namespace
} // namespace gr::datacast::dsp
