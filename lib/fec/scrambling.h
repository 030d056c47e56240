// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>

namespace gr::datacast::fec {

/// Scrambles a baseband frame, or undoes that (EN 302 307-1, 5.2.2).
void scramble(mutable_bytes frame);

} // namespace gr::datacast::fec
