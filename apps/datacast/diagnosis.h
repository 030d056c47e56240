// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/link.h>

/// What a receiver's counters mean, in words.
namespace gr::datacast::cli {

/// Why no packet came out. Empty if nothing went wrong, as on an idle link.
std::string cause_of_silence(const link_decoder& decoder, std::string_view link_name);

/// A line for each further link or platform that the counters name.
text_list remarks_on(const report& stats);

} // namespace gr::datacast::cli
