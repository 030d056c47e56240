// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/units.h"

#include <cstdint>

/// The receiver's vector loops for which VOLK has no kernel.
namespace gr::datacast::s2::kernel {

/// out[n] = |sum of taps[i].weight in[n + taps[i].place] over the first `split` taps,
/// plus or minus that over the rest|^2, whichever is larger. All are padded.
struct sparse_tap {
    std::size_t place;
    float weight;
};
void correlate_in_two_parts(std::span<const sparse_tap> taps,
                            std::size_t split,
                            const float* real,
                            const float* imaginary,
                            std::span<float> out);

/// out[n] = |sum of symbols[i] times real[i stride + n] + j imaginary[i stride + n]|^2,
/// for `padding` values of n.
void correlate_with_many(samples_view symbols,
                         const float* real,
                         const float* imaginary,
                         std::size_t stride,
                         float* out);

/// For each of `padding` frequencies, the largest |correlation|^2 with any PLHEADER.
/// `products` are 90 symbols times the conjugate of the header of code 0. `turns` has,
/// for each symbol, the real parts of its turn at each frequency, and then the imaginary
/// ones.
void correlate_with_all_headers(const sample* products, const float* turns, float* out);

/// The carrier's phase is followed on a grid of this many steps. Every constellation
/// looks the same after half a turn, so its likelihood needs only half of them.
inline constexpr std::size_t phase_steps = 256, half_turn = phase_steps / 2;
inline constexpr std::size_t radius_steps = 48;

/// Gives each symbol's place in a table with a row of `phase_steps` for each radius: the
/// row for |symbol| * `radius_scale`, and minus its angle, modulo half a turn. Both are
/// padded.
void polar_places(samples_view symbols, float radius_scale, std::int32_t* places);

/// Adds up the `half_turn` entries of the table from each of the places.
void sum_rows(const std::int16_t* table,
              std::span<const std::int32_t> places,
              std::int16_t* sums);

/// out = exp(unit * (sums - peak)), for `half_turn` entries. Returns the peak.
int exponentiate(const std::int16_t* sums, float unit, float* out);

/// out = exp(Re(conj(`pull`) exp(j phase)) - |pull|) over the whole grid.
void known_likelihood(sample pull, float* out);

/// One step of a random walk on the grid, and then an observation. `taps` are those of a
/// symmetric filter, from the middle outwards. `in` goes on, cyclically, for `half_turn`
/// entries each way, and so will `out`, which is scaled by `gain`. Returns its sum.
float walk(const float* in,
           std::span<const float> taps,
           const float* likelihood,
           float gain,
           float* out);

/// The mean of exp(j phase) over the grid, with the weights a * b / likelihood.
sample mean_direction(const float* a, const float* b, const float* likelihood);

/// out[n] = gain in[n] exp(j (phase + n step)), for a short run. Both are padded.
void turn(samples_view in, float gain, float phase, float step, sample* out);

/// Shares each symbol out among the points, by its chance of being each. Returns the sum
/// of the logarithms of sum(exp((|y|^2 - |y - point|^2) / noise)). The number of symbols
/// is a multiple of `padding`.
struct point_sums {
    float weight;
    sample symbols;
};
double
share_out(samples_view symbols, samples_view points, float noise, point_sums* sums);

/// Soft bits from all the points. planes[b][n] is for bit b, from the highest, of the
/// label of symbol n, whose variance is the larger of noise[n] and `least_noise`. All are
/// padded.
void demap(samples_view symbols,
           const float* noise,
           float least_noise,
           samples_view points,
           std::int8_t* const* planes);

/// The same for QPSK, whose bits are its two axes in turn.
void demap_axes(samples_view symbols,
                const float* noise,
                float least_noise,
                std::int8_t* soft);

} // namespace gr::datacast::s2::kernel
