// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/options.h>

/// What the codes in PHY descriptors stand for, in their order (EN 300 468, 6.2.13
/// and 6.4.6).
namespace gr::datacast::llc {

inline text_list polarizations() { return { "horizontal", "vertical", "left", "right" }; }
inline text_list t2_bandwidths() { return { "8", "7", "6", "5", "10", "1.7" }; }
inline text_list t2_guard_intervals()
{
    return { "1/32", "1/16", "1/8", "1/4", "1/128", "19/128", "19/256" };
}
inline text_list t2_fft_sizes() { return { "2k", "8k", "4k", "1k", "16k", "32k" }; }

} // namespace gr::datacast::llc
