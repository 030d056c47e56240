// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

namespace gr::datacast::dsp {

/// The mean power spectrum of some samples, and the carriers that stand out of it.
class spectrum
{
public:
    static constexpr std::size_t bins = 8192;

    /// In cycles a sample. The width is about the symbol rate.
    struct carrier {
        double centre, width;
    };

    void add(samples_view samples);
    /// How many runs of `bins` samples it has seen.
    std::size_t runs() const { return d_runs; }

    /// How many of those are in the mean.
    std::size_t averaged() const { return d_averaged; }

    /// At most four, the clearest first. It takes as long as receiving several frames.
    std::vector<carrier> carriers() const;

private:
    fft d_transform{ bins };
    std::vector<sample> d_run;
    std::vector<double> d_power = std::vector<double>(bins);
    std::size_t d_runs = 0, d_averaged = 0;
};

/// The likeliest symbol rates, in cycles a sample, of a carrier in the middle of the band
/// that is about `width` wide. The power of its two edges beats at that rate.
std::vector<double> symbol_rate_lines(samples_view samples, double width);

} // namespace gr::datacast::dsp
