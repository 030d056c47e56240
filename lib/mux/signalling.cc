// SPDX-License-Identifier: GPL-3.0-or-later
#include "mux/signalling.h"

#include "core/queue.h"
#include "section/dvb_text.h"
#include "tables/descriptors.h"
#include "tables/tables.h"

namespace gr::datacast::ts {
namespace {

/// Without a bit rate, tables are spaced as they would be at this one.
constexpr double nominal_bit_rate = 10e6;
constexpr auto never = std::numeric_limits<std::uint64_t>::max();

struct table_set {
    program_association pat;
    std::map<std::uint16_t, program_map> pmts;
    service_description sdt;
    network_information nit, bat;
};

void add_stream(table_set& tables,
                const multiplex_config& config,
                const member& item,
                const announcement& said)
{
    const auto& stream = item.source->config();
    tables.pat.programs[item.service_id] = item.pmt_pid;
    auto& pmt = tables.pmts[item.service_id];
    if (item.needs_clock)
        pmt.pcr_pid = config.pcr_pid;
    extend(pmt.descriptors, said.program_descriptors);

    auto& in_sdt = tables.sdt.services[item.service_id];
    if (in_sdt.empty() || !stream.service_name.empty()) {
        in_sdt.resize(std::max<std::size_t>(in_sdt.size(), 1));
        const auto name = stream.service_name.empty()
                              ? "Data " + std::to_string(item.service_id)
                              : stream.service_name;
        in_sdt[0] =
            service_names{ .provider = config.provider_name, .name = name }.build();
    }

    section::descriptor_list in_pmt{ { tag::stream_identifier, { item.component_tag } } };
    extend(in_pmt, said.stream_descriptors);
    if (const auto id = said.data_broadcast_id) {
        bytes body;
        append_number(body, *id, 2);
        append(body, said.id_selector);
        in_pmt.push_back({ tag::data_broadcast_id, body });
        in_sdt.push_back(
            data_broadcast{ *id, item.component_tag, said.selector, config.language }
                .build());
    }
    extend(in_pmt, item.buffers.descriptors());
    extend(in_sdt, item.buffers.descriptors());
    pmt.streams.push_back({ said.stream_type, stream.pid, in_pmt });
}

/// Points from the NIT, or from a BAT that the NIT defers to, at the INT's service.
void link_platform(table_set& tables,
                   const multiplex_config& config,
                   std::uint16_t service_id)
{
    const auto& settings = config.platform;
    linkage link{ config.transport_stream_id,
                  tables.sdt.original_network_id,
                  service_id,
                  linkage::to_notification,
                  { { settings.platform_id.value_or(0) } } };
    if (!settings.platform_name.empty())
        link.platforms[0].names.push_back({ config.language, settings.platform_name });
    if (settings.bouquet_id) {
        tables.bat = { { { tag::bouquet_name, section::encode_text(config.network_name) },
                         link.build() },
                       tables.nit.streams };
        link = {
            link.transport_stream_id, link.original_network_id, 0, linkage::deferred, {},
            linkage::in_bat,          *settings.bouquet_id
        };
    }
    tables.nit.descriptors.push_back(link.build());
}

table_set tables_of(const multiplex_config& config, const lineup& members)
{
    table_set tables;
    tables.pat.programs[0] = nit_pid;
    tables.sdt.has_events = config.eit;
    tables.sdt.original_network_id =
        config.original_network_id.value_or(config.network_id);
    for (const auto& item : members)
        add_stream(tables, config, item, item.source->announce());

    bytes service_list;
    for (const auto& entry : tables.pmts)
        append_number(service_list, entry.first << 8 | data_broadcast_service, 3);
    tables.nit.descriptors = { { tag::network_name,
                                 section::encode_text(config.network_name) } };
    tables.nit.streams = { { config.transport_stream_id,
                             tables.sdt.original_network_id,
                             { { tag::service_list, service_list } } } };
    if (config.platform.platform_id)
        link_platform(tables, config, members.back().service_id);
    return tables;
}

/// One event with the name and the data_broadcast descriptors of its service.
event_information event_of(const multiplex_config& config,
                           const service_description& sdt,
                           const section::descriptor_list& in_sdt)
{
    bytes names;
    append_language(names, config.language);
    append_counted(
        names, section::encode_text(
                   service_names::parse(in_sdt[0].body).value_or(service_names{}).name));
    append_counted(names, {});
    event_information event{ config.transport_stream_id,
                             sdt.original_network_id,
                             { { tag::short_event, names } } };
    for (const auto& descriptor : in_sdt)
        if (descriptor.tag == tag::data_broadcast)
            event.descriptors.push_back(descriptor);
    return event;
}

void check_names(const multiplex_config& config, const lineup& members)
{
    const auto check = [](const char* option, const std::string& name) {
        // Two of them share one descriptor.
        if (section::encode_text(name).size() > 120)
            throw config_error(option, "a name holds at most 120 bytes");
    };
    check("network_name", config.network_name);
    check("provider_name", config.provider_name);
    check("platform_name", config.platform.platform_name);
    for (const auto& item : members)
        check("service_name", item.source->config().service_name);
    if (config.language.size() != 3 || !std::ranges::all_of(config.language, [](char c) {
            return c >= 'a' && c <= 'z';
        }))
        throw config_error("language", config.language,
                           "three small letters, such as eng");
}

} // namespace

signalling::signalling(const multiplex_config& config,
                       const lineup& members,
                       std::optional<notification> int_table)
    : d_config(config), d_notification(std::move(int_table))
{
    check_names(config, members);
    update(members);
}

void signalling::update(const lineup& members)
try {
    if (d_config.psi) {
        auto tables = tables_of(d_config, members);
        const auto stream_id = d_config.transport_stream_id;
        set(pat_pid, { table_id::pat, false, stream_id }, tables.pat.bodies());
        for (const auto& [number, pmt] : tables.pmts)
            set(tables.pat.programs[number], { table_id::pmt, false, number },
                pmt.bodies());
        set(sdt_pid, { table_id::sdt, true, stream_id }, tables.sdt.bodies());
        set(nit_pid, { table_id::nit, true, d_config.network_id }, tables.nit.bodies());
        for (const auto& [number, in_sdt] : tables.sdt.services)
            if (d_config.eit)
                set(eit_pid, { table_id::eit, true, number },
                    event_of(d_config, tables.sdt, in_sdt).bodies());
        if (const auto id = d_config.platform.bouquet_id)
            set(sdt_pid, { table_id::bat, true, *id }, tables.bat.bodies());
    }
    if (d_notification)
        set(d_config.platform.int_pid, d_notification->header(),
            d_notification->bodies());
    plan();
} catch (const std::length_error& error) {
    throw config_error("service", std::string("with `announce`, too much to signal: ") +
                                      error.what());
}

void signalling::set(std::uint16_t pid,
                     section::header header,
                     const std::vector<bytes>& bodies)
{
    auto table = std::ranges::find(
        d_tables, pid, [](const repeated& item) { return item.packets.pid(); });
    if (table == d_tables.end()) {
        const auto ms =
            header.table_id <= table_id::pmt ? d_config.psi_ms : d_config.si_ms;
        const auto rate = d_config.bit_rate ? d_config.bit_rate : nominal_bit_rate;
        table = d_tables.insert(table, { .packets = packetizer(pid),
                                         .interval = static_cast<std::uint64_t>(
                                             rate * ms / 8000 / packet_size),
                                         .period = from_milliseconds(ms) });
    }
    auto& current = table->tables[{ header.table_id, header.table_id_extension }];
    auto sections = current.versions.build(header, bodies);
    if (sections != current.sections)
        table->next_position = 0;
    current.sections = std::move(sections);
}

void signalling::write(packet_buffer out, std::uint64_t position)
{
    // The longest overdue goes first, so that none starves at a low bit rate.
    auto& table = *std::ranges::min_element(d_tables, {}, [](const repeated& item) {
        return item.packets.empty() ? item.next_position + 1 : 0;
    });
    if (table.packets.empty()) {
        for (const auto& entry : table.tables)
            for (const auto& section : entry.second.sections)
                table.packets.add(section);
        table.next_position = position + std::max<std::uint64_t>(table.interval, 1);
        table.next_time.reset();
    }
    table.packets.write(out);
    plan();
}

void signalling::plan()
{
    d_next_position = never;
    for (const auto& table : d_tables)
        d_next_position =
            std::min(d_next_position, table.packets.empty() ? table.next_position : 0);
    d_started |= d_next_position > 0;
}

void signalling::follow_clock(timestamp now)
{
    for (auto& table : d_tables) {
        if (!table.next_time || *table.next_time > now + table.period)
            table.next_time = now + table.period;
        else if (now >= *table.next_time)
            d_next_position = table.next_position = 0;
    }
}

std::optional<timestamp> signalling::next_deadline() const
{
    std::optional<timestamp> first;
    for (const auto& table : d_tables)
        first = std::min(first.value_or(timestamp::max()),
                         table.next_time.value_or(timestamp{}));
    return first;
}

} // namespace gr::datacast::ts
