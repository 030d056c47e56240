// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "t2/codes.h"

/// What the codes in PHY descriptors stand for, in their order (EN 300 468, 6.2.13
/// and 6.4.6).
namespace gr::datacast::llc {

inline text_list polarizations() { return { "horizontal", "vertical", "left", "right" }; }
inline text_list t2_bandwidths() { return { "8", "7", "6", "5", "10", "1.7" }; }
inline text_list t2_fft_sizes() { return { "2k", "8k", "4k", "1k", "16k", "32k" }; }

} // namespace gr::datacast::llc
