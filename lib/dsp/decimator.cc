// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/decimator.h"

#include "dsp/fir.h"

namespace gr::datacast::dsp {
namespace {

/// A Kaiser low-pass that keeps `passed` cycles a sample, and is 60 dB down on all that
/// halving the rate would fold onto them. Each tap is stored twice.
std::vector<float> halving_filter(double passed)
{
    constexpr double beta = 5.65;
    const auto pairs =
        static_cast<std::size_t>(std::ceil((3.7 / (0.5 - 2 * passed) + 1) / 8)) * 8;
    std::vector<float> taps;
    for (std::size_t i = 0; i < pairs; ++i) {
        const double half = static_cast<double>(pairs) / 2,
                     time = static_cast<double>(i) + 0.5 - half;
        const auto window =
            std::cyl_bessel_i(0, beta * std::sqrt(1 - std::pow(time / half, 2))) /
            std::cyl_bessel_i(0, beta);
        taps.insert(taps.end(), 2,
                    static_cast<float>(window * std::sin(pi * time / 2) / (pi * time)));
    }
    return taps;
}

} // namespace

decimator::decimator(double centre, double reach, std::size_t halvings) : d_centre(centre)
{
    for (; d_stages.size() < halvings; reach *= 2)
        d_stages.push_back({ halving_filter(reach) });
}

std::int64_t decimator::output_place(std::int64_t input_place) const
{
    auto place = static_cast<double>(input_place);
    for (const auto& one : d_stages)
        place = (place - (static_cast<double>(one.taps.size()) / 2 - 1) / 2) / 2;
    return std::llround(place);
}

void decimator::convert(std::vector<sample>& block)
{
    if (d_centre != 0) {
        rotate(block, block.data(), d_phase, -d_centre);
        d_phase = std::remainder(d_phase - d_centre * static_cast<double>(block.size()),
                                 2 * pi);
    }
    for (auto& [taps, waiting] : d_stages) {
        extend(waiting, block);
        const auto length = taps.size() / 2;
        block.resize(waiting.size() < length ? 0 : (waiting.size() - length) / 2 + 1);
        resample({ taps.data(), taps.size(), 0 }, waiting.data(), 0, 2, block);
        waiting.erase(waiting.begin(), waiting.begin() + 2 * std::ssize(block));
    }
}

} // namespace gr::datacast::dsp
