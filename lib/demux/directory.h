// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demux/content.h"
#include "int/notification.h"
#include "tables/buffer_model.h"
#include "tables/descriptors.h"
#include "tables/tables.h"

namespace gr::datacast::ts {

/// What the PMT, SDT and EIT say of one elementary stream.
struct component {
    std::uint16_t pid = 0;
    std::uint16_t service_id = 0;
    std::uint16_t pcr_pid = null_pid;
    std::uint8_t stream_type = 0;
    std::optional<std::uint8_t> component_tag;
    std::optional<std::uint16_t> data_broadcast_id;
    /// From the SDT's data_broadcast descriptor, and the PMT's data_broadcast_id one.
    bytes selector;
    bytes id_selector;
    section::descriptor_list descriptors;
    buffer_parameters buffers;
    /// content::unknown where the signalling leaves it open.
    content kind = content::unknown;
};

/// The current tables of a received multiplex.
class directory
{
public:
    /// Takes in tables until they would need about `memory_limit` bytes.
    directory(counters& drops, counters& violations, std::size_t memory_limit);

    void clear();

    /// Whether add() has a use for that table on that PID.
    static bool reads(std::uint16_t pid, std::uint8_t table_id);
    /// Returns true if the components may have changed.
    bool add(std::uint16_t pid, const section::view& section);

    /// By PID. Pointers hold until revision() changes.
    const std::map<std::uint16_t, component>& components() const { return d_components; }
    const component* find(std::uint16_t pid) const;
    const component* find(std::uint16_t service_id, std::uint8_t component_tag) const;
    std::uint64_t revision() const { return d_revision; }

    std::optional<std::uint16_t> transport_stream_id() const { return d_stream_id; }
    const program_association& association() const { return d_pat; }
    /// By program number.
    const std::map<std::uint16_t, program_map>& programs() const { return d_pmts; }
    const std::optional<service_description>& services() const { return d_sdt; }
    /// NITs and BATs, by table_id << 16 | network_id or bouquet_id.
    const std::map<std::uint32_t, network_information>& networks() const
    {
        return d_networks;
    }

    /// By platform_id << 8 | action_type.
    const std::map<std::uint32_t, notification>& notifications() const
    {
        return d_notifications;
    }

    /// The PID that an INT came on, by the same key.
    std::uint16_t pid_of_notification(std::uint32_t key) const
    {
        return d_int_pids.at(key);
    }
    /// Whether a NIT or INT announces time slicing or MPE-FEC (EN 301 192, 9.5).
    bool has_time_slicing() const { return d_time_slicing; }

    /// Adds the network, its services and its platforms.
    void describe(report& out) const;

private:
    bool store(std::uint16_t pid, const section::table& table);
    bool store_events(const section::view& section);
    bool store_notification(std::uint16_t pid, const section::table& table);
    bool afford(const section::table& table, std::uint32_t key);
    void list_components();

    counters& d_drops;
    counters& d_violations;
    std::optional<section::table_collector> d_collector;
    std::size_t d_limit, d_used = 0;
    std::map<std::uint64_t, std::size_t> d_costs;

    std::optional<std::uint16_t> d_stream_id;
    program_association d_pat;
    std::map<std::uint16_t, program_map> d_pmts;
    std::optional<service_description> d_sdt;
    std::map<std::uint32_t, network_information> d_networks;
    std::map<std::uint32_t, notification> d_notifications;
    std::map<std::uint32_t, std::uint16_t> d_int_pids;
    /// The data_broadcast descriptors of the present and the following event, by service.
    std::map<std::uint16_t, std::array<section::descriptor_list, 2>> d_events;
    bool d_time_slicing = false;
    std::map<std::uint16_t, component> d_components;
    std::uint64_t d_revision = 0;
};

} // namespace gr::datacast::ts
