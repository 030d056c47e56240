// SPDX-License-Identifier: GPL-3.0-or-later
#include "demux/directory.h"

namespace gr::datacast::ts {
namespace {

/// A parsed table of empty descriptors is this many times the size of its sections.
constexpr std::size_t parsed_growth = 48;

content signalled_content(const component& stream)
{
    const auto* registration = section::find(stream.descriptors, tag::registration);
    if (registration && byte_reader(registration->body).u32() == ule_format)
        return content::ule;
    switch (stream.data_broadcast_id.value_or(0)) {
    case broadcast_id::pipe:
        return content::pipe;
    case broadcast_id::asynchronous:
    case broadcast_id::synchronous:
    case broadcast_id::synchronized:
    case broadcast_id::higher_protocol:
        return content::stream;
    case broadcast_id::mpe:
        return content::mpe;
    case broadcast_id::data_carousel:
    case broadcast_id::object_carousel:
        return content::carousel;
    case broadcast_id::notification:
        return content::notification;
    default:
        break;
    }
    switch (stream.stream_type) {
    case stream_type::dsmcc_messages:
        return content::carousel;
    case stream_type::dsmcc_sections:
    case stream_type::private_sections:
        return content::tables;
    default:
        return content::unknown;
    }
}

/// The data_broadcast descriptors of a service, by component_tag.
using broadcast_map = std::map<std::uint8_t, data_broadcast>;

broadcast_map broadcasts_in(const section::descriptor_list& in_sdt)
{
    broadcast_map all;
    for (const auto& descriptor : in_sdt)
        if (descriptor.tag == tag::data_broadcast)
            if (const auto said = data_broadcast::parse(descriptor.body))
                all.emplace(said->component_tag, *said);
    return all;
}

component component_of(std::uint16_t service_id,
                       const program_map& pmt,
                       const program_map::stream& stream,
                       const section::descriptor_list& in_sdt,
                       const broadcast_map& broadcasts)
{
    component result{ .pid = stream.pid,
                      .service_id = service_id,
                      .pcr_pid = pmt.pcr_pid,
                      .stream_type = stream.type,
                      .descriptors = stream.descriptors,
                      .buffers = buffer_parameters::from(stream.descriptors) };
    const auto* identifier = section::find(stream.descriptors, tag::stream_identifier);
    if (identifier && !identifier->body.empty())
        result.component_tag = identifier->body[0];
    const auto* id = section::find(stream.descriptors, tag::data_broadcast_id);
    if (id && id->body.size() >= 2) {
        byte_reader reader(id->body);
        result.data_broadcast_id = reader.u16();
        append(result.id_selector, reader.rest());
    }
    const bool alone = pmt.streams.size() == 1;
    // The stream_identifier descriptor is optional where there is no choice.
    const auto said = result.component_tag ? broadcasts.find(*result.component_tag)
                      : alone              ? broadcasts.begin()
                                           : broadcasts.end();
    if (said != broadcasts.end()) {
        result.data_broadcast_id = result.data_broadcast_id.value_or(said->second.id);
        result.selector = said->second.selector;
    }

    if (alone && !result.buffers.applies())
        result.buffers = buffer_parameters::from(pmt.descriptors);
    if (alone && !result.buffers.applies())
        result.buffers = buffer_parameters::from(in_sdt);
    result.kind = signalled_content(result);
    return result;
}

} // namespace

directory::directory(counters& drops, counters& violations, std::size_t memory_limit)
    : d_drops(drops), d_violations(violations), d_limit(memory_limit / 4 * 3)
{
    clear();
}

void directory::clear()
{
    d_collector.emplace(d_drops, d_limit / 3);
    d_used = 0;
    d_costs.clear();
    d_stream_id.reset();
    d_pat = {};
    d_pmts.clear();
    d_sdt.reset();
    d_networks.clear();
    d_notifications.clear();
    d_int_pids.clear();
    d_events.clear();
    list_components();
}

bool directory::reads(std::uint16_t pid, std::uint8_t id)
{
    switch (id) {
    case table_id::pat:
        return pid == pat_pid;
    case table_id::sdt:
    case table_id::bat:
        return pid == sdt_pid;
    case table_id::eit:
        return pid == eit_pid;
    case table_id::pmt:
    case table_id::nit:
    case table_id::notification:
        return true;
    default:
        return false;
    }
}

bool directory::add(std::uint16_t pid, const section::view& section)
{
    if (section.table_id == table_id::eit)
        return store_events(section);
    // The header of an INT has only a hash of its platform_id.
    const auto key =
        section.table_id == table_id::notification ? byte_reader(section.body).u24() : 0;
    const auto* table = d_collector->add(section, key);
    if (!table || !afford(*table, key))
        return false;
    if (!store(pid, *table)) {
        d_drops.count(drop::malformed_table);
        return false;
    }
    list_components();
    return true;
}

bool directory::afford(const section::table& table, std::uint32_t key)
{
    std::size_t cost = 1024;
    for (const auto& body : table.bodies)
        cost += parsed_growth * body.size();
    // A multiplex has one PAT and one SDT, whatever its id.
    const bool single =
        table.table_id == table_id::pat || table.table_id == table_id::sdt;
    const auto id = std::uint64_t{ key } << 24 | std::uint64_t{ table.table_id } << 16 |
                    (single ? 0 : table.table_id_extension);
    const auto known = d_costs.find(id);
    const auto others = d_used - (known == d_costs.end() ? 0 : known->second);
    if (others + cost > d_limit) {
        d_drops.count(drop::memory_limit);
        return false;
    }
    d_used = others + (d_costs[id] = cost);
    return true;
}

/// Most events are television, so only what announces data is kept.
bool directory::store_events(const section::view& section)
{
    auto events = event_information::parse(section.body);
    if (!events)
        d_drops.count(drop::malformed_table);
    if (!events || !section.current || section.number > 1)
        return false;
    auto& found = events->descriptors;
    std::erase_if(found, [](const auto& one) { return one.tag != tag::data_broadcast; });
    const auto service = section.table_id_extension;
    const auto known = d_events.find(service);
    if (known == d_events.end() ? found.empty() : known->second[section.number] == found)
        return false;
    section::table cost{ section, { {} } };
    section::append_descriptors(cost.bodies[0], found);
    if (!afford(cost, section.number))
        return false;
    d_events[service][section.number] = std::move(found);
    list_components();
    return true;
}

bool directory::store(std::uint16_t pid, const section::table& table)
{
    const auto keep = [](auto parsed, auto&& place) {
        if (parsed)
            place() = std::move(*parsed);
        return parsed.has_value();
    };
    const auto extension = table.table_id_extension;
    switch (table.table_id) {
    case table_id::pat:
        d_stream_id = extension;
        return keep(
            program_association::parse(table), [&]() -> auto& { return d_pat; });
    case table_id::pmt:
        return keep(
            program_map::parse(table), [&]() -> auto& { return d_pmts[extension]; });
    case table_id::sdt:
        return keep(
            service_description::parse(table), [&]() -> auto& { return d_sdt; });
    case table_id::notification:
        return store_notification(pid, table);
    default:
        return keep(
            network_information::parse(table.bodies), [&]() -> auto& {
                return d_networks[table.table_id << 16 | extension];
            });
    }
}

bool directory::store_notification(std::uint16_t pid, const section::table& table)
{
    auto parsed = notification::parse(table);
    if (!parsed)
        return false;
    if (parsed->header().table_id_extension != table.table_id_extension)
        d_violations.count(violation::platform_hash);
    if (!parsed->is_well_placed())
        d_violations.count(violation::descriptor_placement);
    const auto key = parsed->platform_id << 8 | parsed->action_type;
    d_notifications[key] = std::move(*parsed);
    d_int_pids[key] = pid;
    return true;
}

void directory::list_components()
{
    ++d_revision;
    d_components.clear();
    d_time_slicing = false;
    const auto look_in = [this](const section::descriptor_list& loop) {
        // time_slicing, and the two bits of mpe_fec
        const auto* found = section::find(loop, tag::time_slice_fec);
        d_time_slicing |= found && byte_reader(found->body).u8() >> 5 != 0;
    };
    for (const auto& [key, network] : d_networks) {
        look_in(network.descriptors);
        for (const auto& stream : network.streams)
            if (stream.id == d_stream_id)
                look_in(stream.descriptors);
    }
    for (const auto& [key, table] : d_notifications) {
        look_in(table.platform);
        for (const auto& entry : table.entries)
            look_in(entry.operations);
    }
    const section::descriptor_list none;
    for (const auto& [number, pmt] : d_pmts) {
        if (d_stream_id && !d_pat.programs.contains(number))
            continue;
        const auto& in_sdt =
            d_sdt && d_sdt->services.contains(number) ? d_sdt->services.at(number) : none;
        auto broadcasts = broadcasts_in(in_sdt);
        if (const auto events = d_events.find(number); events != d_events.end())
            for (const auto& in_eit : events->second)
                broadcasts.merge(broadcasts_in(in_eit));
        for (const auto& stream : pmt.streams)
            if (!d_components.contains(stream.pid))
                d_components.emplace(
                    stream.pid, component_of(number, pmt, stream, in_sdt, broadcasts));
    }
}

const component* directory::find(std::uint16_t pid) const
{
    const auto found = d_components.find(pid);
    return found == d_components.end() ? nullptr : &found->second;
}

const component* directory::find(std::uint16_t service_id,
                                 std::uint8_t component_tag) const
{
    const auto pmt = d_pmts.find(service_id);
    if (pmt == d_pmts.end())
        return nullptr;
    for (const auto& stream : pmt->second.streams) {
        const auto* identifier =
            section::find(stream.descriptors, tag::stream_identifier);
        if (identifier && identifier->body == bytes{ component_tag })
            return find(stream.pid);
    }
    return nullptr;
}

} // namespace gr::datacast::ts
