// SPDX-License-Identifier: GPL-3.0-or-later
// What `datacast inspect` shows of an INT.
#include "int/notification.h"

namespace gr::datacast::ts {
namespace {

report describe_name(const localized_name& name)
{
    return report::fields{ { "language", name.language }, { "name", name.text } };
}

report describe_location(const stream_location& place)
{
    return report::fields{ { "network_id", place.network_id },
                           { "original_network_id", place.original_network_id },
                           { "transport_stream_id", place.transport_stream_id },
                           { "service_id", place.service_id },
                           { "component_tag", place.component_tag } };
}

report describe_generic_location(const generic_stream_location& place)
{
    const auto& systems = modulation_systems();
    report out = report::fields{ { "network_id", place.network_id },
                                 { "system", place.system < systems.size()
                                                 ? systems[place.system]
                                                 : to_hex(place.system, 2) },
                                 { "system_id", place.system_id },
                                 { "stream_id", place.stream_id } };
    if (const auto binding = stream_binding::parse(place.selector)) {
        constexpr std::array names{ "none", "vlan", "atm", "reserved", "rcs" };
        out["multicast_mapping"] = binding->rfc_multicast;
        out["binding"] = binding->three_byte < names.size()
                             ? names.at(binding->three_byte)
                             : "reserved";
    } else if (!place.selector.empty()) {
        out["selector"] = to_hex(place.selector);
    }
    return out;
}

report describe_telephone(const telephone& line)
{
    return report::fields{ { "number", line.number },
                           { "connection_type", line.connection_type },
                           { "foreign_availability", line.foreign_availability } };
}

report describe_targets(const std::vector<target>& targets)
{
    report::list texts;
    for (const auto& item : targets)
        texts.emplace_back(item.to_string());
    return report::fields{ { "targets", texts } };
}

report::list describe_loop(const section::descriptor_list& loop)
{
    report::list items;
    for (const auto& descriptor : loop)
        items.push_back(describe_int_descriptor(descriptor));
    return items;
}

} // namespace

report describe_int_descriptor(const section::descriptor& descriptor)
{
    const bytes_view body = descriptor.body;
    const auto show = [&](const char* name, const auto& parsed, auto describe) {
        report out = report::fields{ { "descriptor", name }, { "tag", descriptor.tag } };
        out.merge(parsed ? describe(*parsed)
                         : report(report::fields{ { "data", to_hex(body) } }));
        return out;
    };
    const auto number = [&](const char* name, std::size_t size) {
        byte_reader reader(body);
        const std::uint32_t value = size == 1 ? reader.u8() : reader.u32();
        return show(name, reader.ok() ? std::optional(value) : std::nullopt,
                    [](std::uint32_t read) {
                        return report(report::fields{ { "value", read } });
                    });
    };
    switch (descriptor.tag) {
    case int_tag::platform_name:
        return show("platform_name", localized_name::parse(body), describe_name);
    case int_tag::provider_name:
        return show("provider_name", localized_name::parse(body), describe_name);
    case int_tag::stream_location:
        return show("stream_location", stream_location::parse(body), describe_location);
    case int_tag::generic_stream_location:
        return show("generic_stream_location", generic_stream_location::parse(body),
                    describe_generic_location);
    case int_tag::telephone:
        return show("telephone", telephone::parse(body), describe_telephone);
    case int_tag::isp_access_mode:
        return number("isp_access_mode", 1);
    case int_tag::private_data_specifier:
        return number("private_data_specifier", 4);
    default:
        return show(is_target_tag(descriptor.tag) ? "target" : "unknown",
                    read_targets(descriptor), describe_targets);
    }
}

report describe_notification(const notification& table)
{
    report::list entries;
    for (const auto& item : table.entries)
        entries.emplace_back(
            report::fields{ { "target", describe_loop(item.targets) },
                            { "operational", describe_loop(item.operations) } });
    return report::fields{ { "platform_id", table.platform_id },
                           { "action_type", table.action_type },
                           { "version", table.version },
                           { "processing_order", table.processing_order },
                           { "platform", describe_loop(table.platform) },
                           { "entries", entries } };
}

report describe_linkage(const linkage& link)
{
    report out = report::fields{ { "linkage_type", link.type },
                                 { "transport_stream_id", link.transport_stream_id },
                                 { "original_network_id", link.original_network_id },
                                 { "service_id", link.service_id } };
    for (const auto& platform : link.platforms) {
        report entry;
        entry["platform_id"] = platform.id;
        for (const auto& name : platform.names)
            entry["names"].push_back(describe_name(name));
        out["platforms"].push_back(entry);
    }
    if (link.type == linkage::deferred)
        out["table"] = link.table_type == linkage::in_nit   ? "nit"
                       : link.table_type == linkage::in_bat ? "bat"
                                                            : "undefined";
    if (link.table_type == linkage::in_bat)
        out["bouquet_id"] = link.bouquet_id;
    return out;
}

report describe_notification_info(const notification_info& info)
{
    report::list platforms;
    for (const auto& item : info.platforms) {
        auto& entry = platforms.emplace_back(report::fields{
            { "platform_id", item.id }, { "action_type", item.action_type } });
        if (item.version)
            entry["version"] = *item.version;
    }
    return platforms;
}

} // namespace gr::datacast::ts
