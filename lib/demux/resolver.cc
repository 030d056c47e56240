// SPDX-License-Identifier: GPL-3.0-or-later
#include "demux/resolver.h"

#include <gnuradio/datacast/core/options.h>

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

} // namespace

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
    if (const auto query = address.as_query())
        for (const auto& entry : tables.notifications())
            for (const auto& found : entry.second.resolve(*query))
                if (all.size() < notification::max_findings)
                    all.push_back(
                        { &entry.second, found, local_pid(tables, *found.location) });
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
