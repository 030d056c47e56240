// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/ts/config.h>

namespace gr::datacast::dsmcc {

enum class carousel_type { object, data };
enum class layer_count { automatic, one, two };
enum class group_format { dvb, ssu };

/// One carousel, on one PID.
struct carousel_config {
    carousel_type carousel = carousel_type::object;
    std::optional<std::uint32_t> cycles;
    bool compress = false;
    std::uint32_t carousel_id = 1;
    std::size_t block_bytes = 4066;
    double control_ms = 500;
    std::uint8_t first_version = 0;

    // Object carousels.
    std::size_t module_bytes = 0;
    std::string initial_object;
    text_list stream;
    text_list reference;

    // Data carousels.
    layer_count layers = layer_count::automatic;
    group_format group_layout = group_format::dvb;
    std::string group_info;
    std::string compatibility;
    std::optional<std::uint64_t> subgroup;
    std::optional<std::uint8_t> ssu_module_type;

    ts::service_config service;

    void describe(option_set& options);
};

/// A carousel and the multiplex around it.
struct encoder_config : carousel_config {
    ts::multiplex_config multiplex;

    void describe(option_set& options);
};

struct decoder_config {
    ts::receiver_config input{ .memory_limit = 1 << 30 };
    std::size_t max_file_bytes = 256 << 20;
    std::size_t max_entries = 100'000;
    std::size_t max_depth = 256;

    void describe(option_set& options);
};

/// How a folder on disk is read.
struct folder_source_config {
    std::optional<std::uint32_t> watch_ms;
    std::uint64_t memory_limit = 8 << 20;

    void describe(option_set& options);
};

/// How a folder on disk is written.
struct folder_sink_config {
    bool mirror = false;
    std::uint64_t disk_limit = std::uint64_t{ 4 } << 30;

    void describe(option_set& options);
};

} // namespace gr::datacast::dsmcc
