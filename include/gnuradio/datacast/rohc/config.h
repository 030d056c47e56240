// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/options.h>

/// Robust Header Compression (RFC 3095) in unidirectional mode.
namespace gr::datacast::rohc {

struct compressor_config {
    std::size_t contexts = 16;
    std::size_t refresh_packets = 500;
    double refresh_ms = 1000;
    text_list rtp_port;

    void describe(option_set& options);
};

/// The options that a link's sender has for ROHC.
struct sender_config : compressor_config {
    bool compress = false;

    void describe(option_set& options);
};

} // namespace gr::datacast::rohc
