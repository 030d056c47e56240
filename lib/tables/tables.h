// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "section/descriptor.h"
#include "section/table.h"
#include "ts/packet.h"

/// The PAT and PMT (ISO/IEC 13818-1, 2.4.4), and the SDT, NIT, BAT and EIT (EN 300
/// 468, 5.2). Each parse() gives nothing if a length is impossible. Each bodies() gives
/// the bodies of the table's sections, and throws std::length_error if something cannot
/// fit.
namespace gr::datacast::ts {

inline constexpr std::uint16_t pat_pid = 0x00, nit_pid = 0x10, sdt_pid = 0x11,
                               eit_pid = 0x12;

namespace table_id {
inline constexpr std::uint8_t pat = 0x00;
inline constexpr std::uint8_t pmt = 0x02;
inline constexpr std::uint8_t dsmcc_control = 0x3B;
inline constexpr std::uint8_t dsmcc_data = 0x3C;
inline constexpr std::uint8_t mpe = 0x3E;
inline constexpr std::uint8_t nit = 0x40;
inline constexpr std::uint8_t sdt = 0x42;
inline constexpr std::uint8_t bat = 0x4A;
inline constexpr std::uint8_t notification = 0x4C;
inline constexpr std::uint8_t eit = 0x4E;
} // namespace table_id

struct program_association {
    /// The PMT's PID by program number. Program 0 stands for the NIT.
    std::map<std::uint16_t, std::uint16_t> programs;

    static std::optional<program_association> parse(const section::table& table);
    std::vector<bytes> bodies() const;
};

struct program_map {
    struct stream {
        std::uint8_t type = 0;
        std::uint16_t pid = 0;
        section::descriptor_list descriptors;
    };

    std::uint16_t pcr_pid = null_pid;
    section::descriptor_list descriptors;
    std::vector<stream> streams;

    static std::optional<program_map> parse(const section::table& table);
    std::vector<bytes> bodies() const;
};

struct service_description {
    std::uint16_t original_network_id = 0;
    /// By service_id. They are sent as running and free to air.
    std::map<std::uint16_t, section::descriptor_list> services;
    /// For sending: each has an EIT.
    bool has_events = false;

    static std::optional<service_description> parse(const section::table& table);
    std::vector<bytes> bodies() const;
};

/// The NIT. The BAT and the TLV-NIT have the same layout.
struct network_information {
    struct stream {
        std::uint16_t id = 0;
        std::uint16_t original_network_id = 0;
        section::descriptor_list descriptors;
    };

    section::descriptor_list descriptors;
    std::vector<stream> streams;

    /// A stream's entries that follow one another become one.
    static std::optional<network_information> parse(const std::vector<bytes>& bodies);
    std::vector<bytes> bodies() const;
};

/// The present and following events of one service, as far as data services need them.
struct event_information {
    std::uint16_t transport_stream_id = 0, original_network_id = 0;
    /// Of the present event, which is sent as running, with no start time and no
    /// follower.
    section::descriptor_list descriptors;

    /// From one section, whose events' descriptors are taken together.
    static std::optional<event_information> parse(bytes_view body);
    std::vector<bytes> bodies() const;
};

} // namespace gr::datacast::ts
