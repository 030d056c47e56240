// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/directory.h"

#include "core/text.h"
#include "ip/header.h"

namespace gr::datacast::tlv {
namespace {

bool overlap(const ip::prefix& a, const ip::prefix& b)
{
    return a.contains(b.base) || b.contains(a.base);
}

std::size_t cost_of(const std::vector<bytes>& bodies)
{
    std::size_t cost = 256;
    for (const auto& body : bodies)
        cost += 2 * sizeof(bytes) + body.size();
    return cost;
}

} // namespace

directory::directory(const decoder_config& config, counters& drops, counters& violations)
    : d_drops(drops),
      d_violations(violations),
      d_collector(drops, config.memory_limit / 2),
      d_nit_room(config.memory_limit / 4),
      d_amt_room(config.memory_limit / 4)
{
    select_services(config.service_id);
    select_groups(config.group);
}

void directory::select_services(const text_list& service_ids)
{
    std::vector<std::uint16_t> ids;
    for (const auto& entry : service_ids)
        for (const auto part : split(entry, ","))
            ids.push_back(parse_integer_option("service_id", part, 0, 0xFFFF));
    d_service_ids = std::move(ids);
    find_selected_rows();
}

void directory::select_groups(const text_list& groups)
{
    std::vector<group> parsed;
    for (const auto& entry : groups) {
        for (const auto text : split(entry, ",")) {
            const auto parts = split(text, "@");
            group group{ {}, ip::parse_prefix_option("group", parts.back()) };
            if (parts.size() > 1)
                group.source = ip::parse_prefix_option("group", parts.front());
            if (parts.size() > 2 || (group.source && group.source->base.is_v6() !=
                                                         group.destination.base.is_v6()))
                throw config_error("group", text,
                                   "GROUP or SOURCE@GROUP, of one IP version");
            parsed.push_back(group);
        }
    }
    d_groups = std::move(parsed);
}

void directory::find_selected_rows()
{
    d_selected = std::vector<group>();
    if (!d_amt)
        return;
    std::size_t count = 0;
    read_amt(d_amt->bodies, [&](const address_mapping& row) {
        count += std::ranges::count(d_service_ids, row.service_id) > 0;
    });
    d_selected.reserve(count);
    read_amt(d_amt->bodies, [&](const address_mapping& row) {
        if (std::ranges::count(d_service_ids, row.service_id) > 0)
            d_selected.push_back({ row.source, row.destination });
    });
}

void directory::add_section(bytes_view data)
{
    const auto section = section::parse(data, d_drops);
    if (!section)
        return;
    const bool is_nit = section->table_id == nit_actual || section->table_id == nit_other;
    if (!is_nit && (section->table_id != extended_table ||
                    section->table_id_extension != amt_extension))
        return d_drops.count(unknown_table);
    if (is_nit && section->whole.size() > section::max_psi_size)
        d_violations.count(long_nit_section);

    if (const auto* table = d_collector.add(*section))
        is_nit ? add_nit(*table) : add_amt(*table);
}

void directory::add_amt(const section::table& table)
{
    // Any row may come to be selected.
    auto cost = cost_of(table.bodies);
    if (!read_amt(table.bodies, [&](const address_mapping&) { cost += sizeof(group); }))
        return d_drops.count(drop::malformed_table);
    if (cost > d_amt_room)
        return d_drops.count(drop::memory_limit);
    d_amt.reset();
    d_amt = { table.version, table.bodies };
    find_selected_rows();
}

void directory::add_nit(const section::table& table)
{
    if (!is_valid_nit(table.bodies))
        return d_drops.count(drop::malformed_table);
    const std::uint32_t key = table.table_id << 16 | table.table_id_extension;
    if (const auto old = d_nits.extract(key))
        d_nit_room += cost_of(old.mapped().bodies);
    const auto cost = cost_of(table.bodies);
    if (cost > d_nit_room)
        return d_drops.count(drop::memory_limit);
    d_nit_room -= cost;
    d_nits[key] = { table.version, table.bodies };
}

bool directory::is_selected(const packet_view& packet)
{
    if (const auto header = ip::parse_header(packet.data)) {
        const ip::address from(header->source), to(header->destination);
        for (const auto* groups : { &d_groups, &d_selected })
            for (const auto& group : *groups)
                if (group.contains(from, to))
                    return true;
    }
    const bool resolved = d_service_ids.empty() || !d_selected.empty();
    d_drops.count(resolved ? service_filtered : d_amt ? unknown_service : awaiting_amt);
    return false;
}

bool directory::serves_selection(const address_mapping& row) const
{
    return std::ranges::count(d_service_ids, row.service_id) > 0 ||
           std::ranges::any_of(d_groups, [&](const group& group) {
               return overlap(group.destination, row.destination) &&
                      (!group.source || overlap(*group.source, row.source));
           });
}

report directory::describe() const
{
    report found;
    std::map<std::uint16_t, std::uint16_t> stream_of_service;
    for (const auto& [key, nit] : d_nits) {
        const auto network = network::parse(nit.bodies).value();
        const bool actual = key >> 16 == nit_actual;
        report row;
        row["network_id"] = key & 0xFFFF;
        row["actual"] = actual;
        row["version"] = nit.version;
        row.merge(to_report(network));
        found["tlv_nit"].push_back(std::move(row));
        for (const auto& stream : network.streams)
            for (const auto service_id : services_of(stream))
                if (actual)
                    stream_of_service[service_id] = stream.id;
    }
    if (d_amt) {
        auto& amt = found["amt"];
        amt["version"] = d_amt->version;
        auto& services = amt["services"] = report::list{};
        read_amt(d_amt->bodies, [&](const address_mapping& mapping) {
            auto row = to_report(mapping);
            if (const auto stream = stream_of_service.find(mapping.service_id);
                stream != stream_of_service.end())
                row["tlv_stream_id"] = stream->second;
            if (serves_selection(mapping))
                row["selected"] = true;
            services.push_back(std::move(row));
        });
    }
    if (const auto incomplete = d_collector.incomplete())
        found["incomplete_tables"] = incomplete;
    return found;
}

} // namespace gr::datacast::tlv
