// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/symbol_frame.h"

namespace gr::datacast::s2 {

/// Brings a frame's data to a power of 1 all along, whatever a radio's gain control has
/// done. Where the signal has faded or met a burst, it says how much noisier that is.
class gain_control
{
public:
    /// Returns the power that the frame had, or 0 if it is silent.
    double level(symbol_frame& frame, const frame_layout& layout);

private:
    void even_out(symbol_frame& frame,
                  const frame_layout& layout,
                  const std::vector<std::size_t>& ends) const;

    /// Of the data symbols alone, since APSK may be weaker than its header (5.4.3).
    std::vector<float> d_powers;
};

} // namespace gr::datacast::s2
