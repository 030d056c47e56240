// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/options.h>

/// DVB-T2 (EN 302 755).
namespace gr::datacast::t2 {

/// The T2 frame. What is "auto" or 0 follows from the rest.
struct frame_config {
    double bandwidth = 8;
    std::string fft_size = "auto";
    std::string guard_interval = "1/32";
    std::string pilot_pattern = "auto";
    bool extended_carriers = false;
    bool rotation = false;
    unsigned data_symbols = 0;
    unsigned ti_blocks = 0;
    std::string l1_modulation = "bpsk";
    bool t2_lite = false;
    bool low_delay = false;
    std::uint16_t cell_id = 0;

    void describe(option_set& options);
    bool operator==(const frame_config&) const = default;
};

/// How a network's own tables name it and this carrier: DVB-T2's L1, and GSE's LLC.
struct network_config {
    std::uint16_t network_id = 0x3085;
    std::uint16_t system_id = 0x8001;

    void describe(option_set& options);
};

} // namespace gr::datacast::t2
