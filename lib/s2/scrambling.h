// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/layout.h"

namespace gr::datacast::s2 {

/// The period of the two sequences that make a Gold code (EN 302 307-1, 5.5.4).
inline constexpr std::size_t gold_period = (1 << 18) - 1;
/// How far apart the two bits of each turn are taken from them.
inline constexpr std::size_t gold_distance = 131072;

/// One period of x and of y, a bit in each byte.
bytes_view gold_x();
bytes_view gold_y();

/// Satellite receivers name a code by the state in which x starts. That is 1 for code 0.
unsigned gold_code_of_root(unsigned root);
unsigned root_of_gold_code(unsigned gold_code);

/// The turns that a sender gives the symbols of a frame.
class scrambling
{
public:
    explicit scrambling(unsigned gold_code);

    unsigned gold_code() const { return d_gold_code; }

    /// From symbol `start` of a frame on, which must lie behind its header. It does not
    /// hold for data in pi/2-BPSK.
    samples_view turns(std::size_t start) const
    {
        return samples_view(d_turns).subspan(start - header_size);
    }

    /// Both take and give the symbols of a whole frame, and may work in place.
    void apply(const frame_layout& layout,
               const mode& mode,
               const sample* in,
               sample* out) const;
    void undo(const frame_layout& layout,
              const mode& mode,
              const sample* in,
              sample* out) const;

private:
    template <typename Multiply>
    void turn(const frame_layout& layout,
              const mode& mode,
              const sample* in,
              sample* out,
              Multiply multiply) const;

    unsigned d_gold_code;
    std::vector<sample> d_turns;
};

} // namespace gr::datacast::s2
