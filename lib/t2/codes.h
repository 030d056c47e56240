// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>
#include <gnuradio/datacast/core/options.h>

/// What the codes of L1 signalling stand for, in their order (EN 302 755, 7.2).
namespace gr::datacast::t2 {

inline text_list guard_intervals()
{
    return { "1/32", "1/16", "1/8", "1/4", "1/128", "19/128", "19/256" };
}
inline text_list pilot_patterns()
{
    return { "pp1", "pp2", "pp3", "pp4", "pp5", "pp6", "pp7", "pp8" };
}
inline text_list l1_modulations() { return { "bpsk", "qpsk", "16qam", "64qam" }; }
inline text_list constellations() { return { "qpsk", "16qam", "64qam", "256qam" }; }
inline text_list code_rates()
{
    return { "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "1/3", "2/5" };
}

/// In MHz, as T2-MI numbers them (TS 102 773, table 4).
inline constexpr double bandwidths[] = { 1.7, 5, 6, 7, 8, 10 };

/// A code that is reserved is shown as its number.
inline std::string name_in(const text_list& names, std::size_t code)
{
    return code < names.size() ? names[code] : to_hex(code, 2);
}

} // namespace gr::datacast::t2
