// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

#include <memory>

namespace gr::datacast::dsp {

/// The discrete Fourier transform of one size, with its own buffers. Neither direction
/// scales, so there and back multiplies by the size.
class fft
{
public:
    explicit fft(std::size_t size);
    fft(fft&&) noexcept;
    fft& operator=(fft&&) noexcept;
    ~fft();

    std::size_t size() const { return d_time.size(); }
    mutable_samples time() { return d_time; }
    mutable_samples bins() { return d_bins; }

    /// From time() to bins(), and back. Each leaves its input as it was.
    void forward();
    void backward();

private:
    struct plans;

    std::unique_ptr<plans> d_plans;
    mutable_samples d_time, d_bins;
};

} // namespace gr::datacast::dsp
