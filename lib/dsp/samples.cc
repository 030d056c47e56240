// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/samples.h"

#include <volk/volk.h>
#include <volk/volk_version.h>

namespace gr::datacast::dsp {

void extend(std::vector<sample>& all, samples_view more)
{
    all.resize(all.size() + more.size());
    std::copy(more.begin(), more.end(), all.end() - std::ssize(more));
}

float energy_of(samples_view data)
{
    const auto* const values = reinterpret_cast<const float*>(data.data());
    float sum = 0;
    volk_32f_x2_dot_prod_32f(&sum, values, values, 2 * data.size());
    return sum;
}

double mean_power(samples_view data)
{
    return data.empty() ? 0 : energy_of(data) / static_cast<double>(data.size());
}

sample correlate(samples_view data, samples_view reference)
{
    sample sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, data.data(), reference.data(),
                                         data.size());
    return sum;
}

void rotate(samples_view in, sample* out, double phase, double step)
{
    // VOLK turns in single precision, so each short run starts from the exact phase.
    constexpr std::size_t run = 512;
    const sample increment(std::polar(1.0, step));
    for (std::size_t at = 0; at < in.size(); at += run) {
        sample start(std::polar(1.0, phase + step * static_cast<double>(at)));
        const auto size = std::min(run, in.size() - at);
#if VOLK_VERSION_MAJOR * 100 + VOLK_VERSION_MINOR >= 301
        volk_32fc_s32fc_x2_rotator2_32fc(out + at, &in[at], &increment, &start, size);
#else
        volk_32fc_s32fc_x2_rotator_32fc(out + at, &in[at], increment, &start, size);
#endif
    }
}

void scale(mutable_samples data, float factor)
{
    auto* const values = reinterpret_cast<float*>(data.data());
    volk_32f_s32f_multiply_32f(values, values, factor, 2 * data.size());
}

void scale(mutable_samples data, sample factor)
{
#if VOLK_VERSION_MAJOR * 100 + VOLK_VERSION_MINOR >= 301
    volk_32fc_s32fc_multiply2_32fc(data.data(), data.data(), &factor, data.size());
#else
    volk_32fc_s32fc_multiply_32fc(data.data(), data.data(), factor, data.size());
#endif
}

void conjugate(mutable_samples data)
{
    volk_32fc_conjugate_32fc(data.data(), data.data(), data.size());
}

} // namespace gr::datacast::dsp
