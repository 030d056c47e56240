// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/options.h>

namespace gr::datacast::ts {

/// One elementary stream of a multiplex. What is unset follows from its position.
struct service_config {
    std::uint16_t pid = 0x100;
    std::optional<std::uint16_t> service_id;
    std::optional<std::uint16_t> pmt_pid;
    std::optional<std::uint8_t> component_tag;
    std::string service_name;
    // The decoder model (EN 301 192, clause 13), in bit/s and bytes.
    std::uint32_t leak_rate = 0;
    std::uint32_t peak_rate = 0;
    std::uint32_t buffer_bytes = 8192;

    void describe(option_set& options);
};

/// How sections or SNDUs share TS packets.
struct packing_config {
    bool packing = true;
    double packing_ms = 0;

    void describe(option_set& options);
};

/// The IP/MAC platform that a multiplex announces in an INT.
struct platform_config {
    std::optional<std::uint32_t> platform_id;
    std::string platform_name;
    std::uint16_t int_pid = 0x1FE0;
    std::optional<std::uint16_t> bouquet_id;
    text_list announce;

    void describe(option_set& options);
};

struct multiplex_config {
    std::uint32_t bit_rate = 0;
    text_list service;
    std::size_t frame_packets = 7;
    bool psi = true;
    double psi_ms = 100;
    double si_ms = 1000;
    std::uint16_t transport_stream_id = 1;
    /// From the range for temporary private use (TS 101 162).
    std::uint16_t network_id = 0xFF01;
    std::optional<std::uint16_t> original_network_id;
    std::string network_name = "Datacast";
    std::string provider_name;
    std::string language = "eng";
    std::uint16_t pcr_pid = 0x1FF0;
    platform_config platform;
    bool eit = false;

    void describe(option_set& options);
};

enum class container_format { automatic, ts, bbframe };

/// What every receiver of a transport stream needs.
struct receiver_config {
    text_list pid;
    text_list resolve;
    container_format container = container_format::automatic;
    text_list stream_id;
    std::uint32_t bit_rate = 0;
    std::size_t memory_limit = 32 << 20;
    std::optional<std::uint32_t> platform_id;

    void describe(option_set& options);
};

} // namespace gr::datacast::ts
