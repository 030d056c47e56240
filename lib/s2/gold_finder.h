// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/scrambling.h"

namespace gr::datacast::s2 {

/// Those of EN 302 307-2, table 19e.
inline constexpr unsigned preferred_gold_codes[] = { 0,         10949,     2 * 10949,
                                                     3 * 10949, 4 * 10949, 5 * 10949,
                                                     6 * 10949 };

/// Tries every Gold code on the pilots of a frame that is still scrambled, or on the
/// start of a dummy frame. It takes some tens of milliseconds.
std::optional<unsigned>
find_gold_code(samples_view symbols, const frame_layout& layout, bool is_dummy);

} // namespace gr::datacast::s2
