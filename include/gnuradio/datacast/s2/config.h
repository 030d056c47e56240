// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/options.h>

namespace gr::datacast::s2 {

enum class frame_filter { any, normal, short_, medium };

/// As a `gold_code`, it has the receiver find the code.
inline constexpr unsigned any_gold_code = 262143;

struct receiver_config {
    text_list modcods;
    frame_filter frame = frame_filter::any;
    unsigned gold_code = 0;
    double carrier_offset = 0;
    unsigned threads = 1;
    /// In place of `gold_code`.
    std::optional<unsigned> root_code;

    void describe(option_set& options);
};

} // namespace gr::datacast::s2
