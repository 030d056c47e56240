// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

/// The passes that the stages of a front end make over a block of samples.
namespace gr::datacast::dsp {

/// Sums over some samples.
struct moments {
    double count = 0;
    std::complex<double> sum, squares;
    double energy = 0;
    /// The largest |I| or |Q|.
    float peak = 0;

    moments& operator+=(const moments& more)
    {
        *this = { count + more.count, sum + more.sum, squares + more.squares,
                  energy + more.energy, std::max(peak, more.peak) };
        return *this;
    }
    std::complex<double> mean() const { return sum / count; }
    double variance() const { return energy / count - std::norm(mean()); }
};

/// A complex amplitude: its value in the middle of a block, and its change over the
/// block.
struct ramp {
    std::complex<double> level, slope;

    friend ramp operator+(const ramp& a, const ramp& b)
    {
        return { a.level + b.level, a.slope + b.slope };
    }
    friend ramp operator-(const ramp& a, const ramp& b)
    {
        return { a.level - b.level, a.slope - b.slope };
    }
    ramp turned(std::complex<double> by) const { return { level * by, slope * by }; }
    /// The mean over the block.
    double power() const { return std::norm(level) + std::norm(slope) * (1.0 / 12); }
};

/// A tone of amplitude 1 over one block, and the time in blocks. Both phase and time are
/// zero in the middle. Each is padded.
struct tone_table {
    std::vector<float> cosine, sine, time;
};

struct tone_fit {
    ramp amplitude;
    /// Of the block, with the tone.
    double power;
};

moments moments_of(samples_view data);
/// How many samples have an |I| or |Q| of at least `limit`, which is above zero.
std::size_t count_reaching(samples_view data, float limit);
/// x -= image conj(x).
void subtract_image(mutable_samples data, sample image);

/// By least squares, over a whole block.
tone_fit fit_tone(samples_view block, const tone_table& tone);
void subtract_tone(mutable_samples block, const tone_table& tone, const ramp& amplitude);

/// Cells hold a multiple of this many samples.
inline constexpr std::size_t cell_unit = 8;
/// Gives the energy of every `cell` samples, and returns the largest power of a sample.
float cell_energies(samples_view data, std::size_t cell, float* energies);

} // namespace gr::datacast::dsp
