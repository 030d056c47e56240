// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

/// The receiver of DVB-S2 and S2X (EN 302 307-1 and -2). Inside it, time is counted in
/// symbols or samples, and frequency in radians for each of them.
namespace gr::datacast::s2 {

using namespace dsp;

} // namespace gr::datacast::s2
