// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

#include <algorithm>

/// The receiver of DVB-S2 and S2X (EN 302 307-1 and -2). Inside it, time is counted in
/// symbols or samples, and frequency in radians for each of them.
namespace gr::datacast::s2 {

using namespace dsp;

/// Where a parabola through three points, one apart, has its top.
inline double vertex(double before, double middle, double after)
{
    const auto bend = 2 * middle - before - after;
    return bend > 0 ? std::clamp((after - before) / (2 * bend), -1.5, 1.5) : 0;
}

} // namespace gr::datacast::s2
