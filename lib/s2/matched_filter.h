// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/clean_samples.h"
#include "s2/units.h"

#include <volk/volk_alloc.hh>

#include <array>
#include <cstdint>

namespace gr::datacast::s2 {

inline constexpr std::array rolloffs{ 0.35, 0.25, 0.20, 0.15, 0.10, 0.05 };

/// How to turn samples into symbols.
struct tuning {
    /// Samples a symbol.
    double period;
    /// The carrier's offset, in radians a symbol, after any mirroring is undone.
    double frequency = 0;
    bool mirrored = false;
    /// An index of `rolloffs`.
    std::size_t rolloff = 1;
};

/// Keeps the recent samples, and gives the output of the matched filter at any times.
/// Every stage reads what it needs from here, so each can look again with what the others
/// have found. Times are in samples since the first.
class matched_filter
{
public:
    /// How many symbols before a frame's start can still be read.
    static constexpr std::size_t history = 200;

    explicit matched_filter(double samples_per_symbol);

    /// For adding to.
    clean_samples& input() { return d_input; }
    const std::vector<clean_samples::run>& blanked() const { return d_input.blanked; }
    double end() const
    {
        return static_cast<double>(d_first + std::ssize(d_input.samples));
    }
    /// How far beyond a symbol's time the filter reads.
    double reach(std::size_t rolloff) const;
    /// Keeps what the frame that starts at `time` needs.
    void forget_before(double time);

    /// Fills `out` from time `start` on, `spacing` symbols apart. The carrier's phase is
    /// left as it is at `start`. Samples that are not held are taken as zeros.
    void read(const tuning& how, double start, mutable_samples out, double spacing = 1);

private:
    const volk::vector<float>& bank(std::size_t rolloff);
    std::size_t length(std::size_t rolloff) const;

    double d_ratio;
    clean_samples d_input;
    volk::vector<sample> d_mixed;
    std::int64_t d_first = 0;
    std::array<volk::vector<float>, rolloffs.size()> d_banks;
    /// The carrier's turns over one piece of samples, and the frequency that they are
    /// for.
    volk::vector<sample> d_turns;
    double d_turn = 0;
};

} // namespace gr::datacast::s2
