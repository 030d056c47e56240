// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

namespace gr::datacast::dsp {

/// The mean power spectrum of some samples. Each look counts the same, however strong,
/// so that neither a burst nor a step in gain rules the mean.
class mean_spectrum
{
public:
    static constexpr std::size_t bins = 8192;
    /// The Blackman-Harris window keeps a line within this many bins to each side, down
    /// to -92 dB.
    static constexpr int line_reach = 4;
    /// A mean over n bins varies as one over n / this independent ones. It is the
    /// window's mean fourth power over the square of its mean power.
    static constexpr double bins_alike = 2.76;

    /// After `memory` looks it takes one only now and then, and the oldest fade.
    explicit mean_spectrum(std::size_t memory = SIZE_MAX) : d_memory(memory) {}

    void add(samples_view samples);
    void clear();

    /// Whether there have been enough samples to look at, be they only zeros.
    bool has_samples() const { return d_chances > 0; }
    /// How many looks it has taken, and how many of them the mean is worth.
    std::size_t looks() const { return d_looks; }
    std::size_t averaged() const { return std::min(d_looks, d_memory); }
    /// In the order of a transform's bins, and of any scale.
    const std::vector<double>& power() const { return d_power; }

private:
    void look();

    std::size_t d_memory, d_chances = 0, d_looks = 0;
    fft d_transform{ bins };
    std::vector<sample> d_run;
    std::vector<double> d_power = std::vector<double>(bins);
};

} // namespace gr::datacast::dsp
