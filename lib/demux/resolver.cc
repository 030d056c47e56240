// SPDX-License-Identifier: GPL-3.0-or-later
#include "demux/resolver.h"

#include <gnuradio/datacast/core/options.h>

#include <set>

namespace gr::datacast::ts {
namespace {

std::optional<std::uint16_t> local_pid(const directory& tables,
                                       const section::descriptor& location)
{
    const auto place = location.tag == int_tag::stream_location
                           ? stream_location::parse(location.body)
                           : std::nullopt;
    if (!place || tables.transport_stream_id() != place->transport_stream_id ||
        (tables.services() &&
         tables.services()->original_network_id != place->original_network_id))
        return std::nullopt;
    const auto* stream = tables.find(place->service_id, place->component_tag);
    return stream ? std::optional(stream->pid) : std::nullopt;
}

/// Whether a linkage leads to this INT, or none leads into this multiplex at all.
bool is_announced(const directory& tables,
                  const std::vector<linkage>& links,
                  std::uint32_t key)
{
    bool any_here = false;
    for (const auto& link : links) {
        if (link.transport_stream_id != tables.transport_stream_id())
            continue;
        any_here = true;
        const auto pmt = tables.programs().find(link.service_id);
        const bool in_service =
            pmt == tables.programs().end() ||
            std::ranges::count(pmt->second.streams, tables.pid_of_notification(key),
                               &program_map::stream::pid) > 0;
        if (in_service &&
            (link.platforms.empty() ||
             std::ranges::count(link.platforms, key >> 8, &linkage::platform::id)))
            return true;
    }
    return !any_here;
}

} // namespace

std::vector<std::pair<std::string, target>>
parse_resolve_option(const std::vector<std::string>& entries)
{
    std::vector<std::pair<std::string, target>> addresses;
    for (const auto& entry : entries)
        for (const auto text : split(entry, ","))
            addresses.emplace_back(trim(text), parse_address_option("resolve", text));
    return addresses;
}

std::vector<linkage> notification_links(const directory& tables)
{
    std::vector<linkage> found;
    // A NIT that defers to a BAT names the one that counts. Without that, any may.
    std::set<std::uint16_t> bouquets;
    for (const auto id : { table_id::nit, table_id::bat }) {
        for (const auto& [key, table] : tables.networks()) {
            if (key >> 16 != id || (id == table_id::bat && !bouquets.empty() &&
                                    !bouquets.contains(key & 0xFFFF)))
                continue;
            for (const auto& descriptor : table.descriptors) {
                auto link = descriptor.tag == tag::linkage
                                ? linkage::parse(descriptor.body)
                                : std::nullopt;
                if (link && link->type == linkage::to_notification)
                    found.push_back(std::move(*link));
                else if (link && id == table_id::nit && link->type == linkage::deferred &&
                         link->table_type == linkage::in_bat)
                    bouquets.insert(link->bouquet_id);
            }
        }
    }
    return found;
}

target parse_address_option(std::string_view option, std::string_view text)
{
    const auto parsed = target::parse(text);
    if (!parsed || !parsed->as_query())
        throw config_error(option, text,
                           "an IP address, ADDRESS@SOURCE or a MAC address");
    return *parsed;
}

std::vector<resolution> resolve(const directory& tables, const target& address)
{
    std::vector<resolution> all;
    const auto links = notification_links(tables);
    const auto query = address.as_query();
    for (const auto& [key, table] : tables.notifications())
        if (query && is_announced(tables, links, key))
            for (const auto& found : table.resolve(*query))
                if (all.size() < notification::max_findings)
                    all.push_back({ &table, found, local_pid(tables, *found.location) });
    std::ranges::stable_sort(all, {}, [](const resolution& item) {
        return std::pair(item.table->processing_order, ~item.found.bits);
    });
    return all;
}

report describe_resolutions(const std::vector<resolution>& found)
{
    report::list places;
    for (const auto& item : found) {
        auto& place = places.emplace_back();
        place["platform_id"] = item.table->platform_id;
        place.merge(describe_int_descriptor(*item.found.location));
        if (item.pid)
            place["pid"] = *item.pid;
    }
    return places;
}

} // namespace gr::datacast::ts
