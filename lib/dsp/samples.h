// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <numbers>
#include <span>
#include <vector>

/// Work on samples that knows no standard.
namespace gr::datacast::dsp {

using sample = std::complex<float>;
using samples_view = std::span<const sample>;
using mutable_samples = std::span<sample>;

inline constexpr double pi = std::numbers::pi;

/// No vector is longer than this many floats. Kernels work in whole vectors, so where a
/// buffer is said to be padded, it has room for this many items beyond its end.
inline constexpr std::size_t padding = 16;

/// Without the operator's detour for infinities, of which none get past the front end.
inline sample times(sample a, sample b)
{
    return { a.real() * b.real() - a.imag() * b.imag(),
             a.real() * b.imag() + a.imag() * b.real() };
}
inline float power_of(sample a) { return a.real() * a.real() + a.imag() * a.imag(); }
inline double to_db(double ratio) { return 10 * std::log10(ratio); }
inline double from_db(double db) { return std::pow(10, db / 10); }

/// As insert() at the end, which copies complex numbers one by one.
void extend(std::vector<sample>& all, samples_view more);

float energy_of(samples_view data);
double mean_power(samples_view data);
/// The sum of data times the conjugate of `reference`, which is no shorter.
sample correlate(samples_view data, samples_view reference);
/// out[n] = in[n] exp(j (phase + n step)). The two may be the same.
void rotate(samples_view in, sample* out, double phase, double step);
void scale(mutable_samples data, float factor);
void scale(mutable_samples data, sample factor);
void conjugate(mutable_samples data);

} // namespace gr::datacast::dsp
