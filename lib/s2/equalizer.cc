// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/equalizer.h"

#include <volk/volk.h>

namespace gr::datacast::s2 {
namespace {

constexpr std::size_t equalizer_size = 1024,
                      equalizer_stride =
                          equalizer_size - symbol_frame::before - symbol_frame::after;

} // namespace

void equalizer::design(const std::vector<echo_meter::tap>& taps, double noise)
{
    if (!d_transform)
        d_transform.emplace(equalizer_size);
    const auto time = d_transform->time();
    std::ranges::fill(time, 0);
    time[0] = 1;
    for (const auto& [delay, gain] : taps)
        time[(equalizer_size + delay) % equalizer_size] = gain;
    d_transform->forward();

    d_response.clear();
    double energy = 0, passed = 0;
    for (const auto bin : d_transform->bins()) {
        const auto power = power_of(bin) + static_cast<float>(noise);
        d_response.push_back(std::conj(bin) / power);
        energy += power;
        passed += power * power_of(d_response.back());
    }
    // The frame's power stays as it was.
    scale(d_response, static_cast<float>(std::sqrt(energy / passed) / equalizer_size));
    d_taps = taps;
    d_noise = noise;
}

void equalizer::apply(const std::vector<echo_meter::tap>& taps,
                      double noise,
                      const symbol_frame& in,
                      symbol_frame& out)
{
    if (taps != d_taps || noise != d_noise)
        design(taps, noise);
    out.resize(in.symbols().size());
    out.copy_excess(in);
    const auto time = d_transform->time(), bins = d_transform->bins();
    for (std::size_t at = 0; at < in.symbols().size(); at += equalizer_stride) {
        const auto part =
            in.all().subspan(at, std::min(equalizer_size, in.all().size() - at));
        std::fill(std::ranges::copy(part, time.begin()).out, time.end(), 0);
        d_transform->forward();
        volk_32fc_x2_multiply_32fc(bins.data(), bins.data(), d_response.data(),
                                   equalizer_size);
        d_transform->backward();
        std::copy_n(&time[symbol_frame::before],
                    std::min(equalizer_stride, in.symbols().size() - at),
                    &out.symbols()[at]);
    }
}

} // namespace gr::datacast::s2
