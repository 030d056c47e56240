// SPDX-License-Identifier: GPL-3.0-or-later
#include "mux/platform.h"

#include "core/record.h"
#include "ip/header.h"
#include "ip/ingress.h"

namespace gr::datacast::ts {
namespace {

/// One entry of `announce`.
struct announce_entry {
    text_list target;
    std::optional<std::uint16_t> pid, service_id, network_id, original_network_id,
        transport_stream_id;
    std::optional<std::uint8_t> component_tag, isp_access_mode;
    /// One more than modulation_system_type.
    std::size_t system = 0;
    std::uint16_t system_id = 0, stream_id = 0;
    bool multicast_mapping = true, selector_length = true;
    std::size_t binding = 0;
    std::string telephone;
    std::optional<std::uint32_t> private_data_specifier;
    text_list descriptor;

    void describe(option_set& options)
    {
        auto systems = modulation_systems();
        systems.insert(systems.begin(), "none");
        options.list("target", target, "");
        options.integer("pid", pid, 0, null_pid, "");
        options.integer("service_id", service_id, 1, 0xFFFF, "");
        options.integer("component_tag", component_tag, 0, 255, "");
        options.integer("network_id", network_id, 0, 0xFFFF, "");
        options.integer("original_network_id", original_network_id, 0, 0xFFFF, "");
        options.integer("transport_stream_id", transport_stream_id, 0, 0xFFFF, "");
        options.choice("system", system, systems, "");
        options.integer("system_id", system_id, 0, 0xFFFF, "");
        options.integer("stream_id", stream_id, 0, 0xFFFF, "");
        options.flag("multicast_mapping", multicast_mapping, "");
        options.choice("binding", binding, { "none", "vlan", "atm", "rcs" }, "");
        options.flag("selector_length", selector_length, "");
        options.integer("isp_access_mode", isp_access_mode, 0, 255, "");
        options.text("telephone", telephone, "");
        options.integer("private_data_specifier", private_data_specifier, 0, 0xFFFFFFFF,
                        "");
        options.list("descriptor", descriptor, "");
    }
};

section::descriptor location_of(const announce_entry& entry,
                                const multiplex_config& config)
{
    const auto network_id = entry.network_id.value_or(config.network_id);
    if (entry.system != 0) {
        const stream_binding binding{
            entry.multicast_mapping, static_cast<std::uint8_t>((1U << entry.binding) >> 1)
        };
        return generic_stream_location{ network_id,
                                        static_cast<std::uint8_t>(entry.system - 1),
                                        entry.system_id, entry.stream_id,
                                        binding.build(entry.selector_length) }
            .build();
    }
    if (!entry.service_id || !entry.component_tag)
        throw config_error("announce", "service_id and component_tag go together");
    return stream_location{ network_id,
                            entry.original_network_id.value_or(entry.network_id.value_or(
                                config.original_network_id.value_or(network_id))),
                            entry.transport_stream_id.value_or(
                                config.transport_stream_id),
                            *entry.service_id, *entry.component_tag }
        .build();
}

section::descriptor_list operations_of(const announce_entry& entry,
                                       const multiplex_config& config)
{
    section::descriptor_list list{ location_of(entry, config) };
    if (entry.isp_access_mode)
        list.push_back({ int_tag::isp_access_mode, { *entry.isp_access_mode } });
    if (!entry.telephone.empty() || entry.isp_access_mode == 1) {
        const auto built = telephone{ .number = entry.telephone }.build();
        if (!built)
            throw config_error("announce", "telephone=" + entry.telephone,
                               "COUNTRY-AREA-OPERATOR-NATIONAL_AREA-NUMBER, of at most "
                               "3, 7, 3, 7 and 15 digits");
        list.push_back(*built);
    }
    if (entry.private_data_specifier) {
        list.push_back({ int_tag::private_data_specifier, {} });
        append_number(list.back().body, *entry.private_data_specifier, 4);
    }
    for (const auto& text : entry.descriptor)
        extend(list, section::parse_descriptors_option("announce", text));
    return list;
}

/// The position of the stream of this multiplex that the entry is about, if it is.
std::optional<std::size_t> position_of(const announce_entry& entry, const lineup& members)
{
    const int places = entry.pid.has_value() + (entry.service_id || entry.component_tag) +
                       (entry.system != 0);
    if (places > 1)
        throw config_error("announce", "give only one of pid, service_id and system");
    if (places == 1 && !entry.pid)
        return std::nullopt;
    const auto found = std::ranges::find_if(members, [&](const member& item) {
        return item.source->takes_packets() &&
               item.pid() == entry.pid.value_or(item.pid());
    });
    if (found == members.end())
        throw config_error("announce",
                           "the multiplex has no such stream that takes packets");
    return found - members.begin();
}

} // namespace

platform::platform(const multiplex_config& config, const lineup& members)
{
    notification table{ .platform_id = config.platform.platform_id.value_or(0) };
    const auto add = [&](announce_entry entry, std::optional<std::size_t> position) {
        const auto targets = parse_targets_option("announce", entry.target);
        if (position) {
            entry.service_id = members[*position].service_id;
            entry.component_tag = members[*position].component_tag;
            d_paths.push_back({ targets, *position });
        } else if (!config.platform.platform_id) {
            throw config_error("platform_id", "announcing a stream elsewhere needs one");
        }
        table.entries.push_back({ write_targets(targets), operations_of(entry, config) });
    };
    for (const auto& text : config.platform.announce) {
        announce_entry entry;
        option_set fields(entry);
        parse_record("announce", text, fields);
        add(entry, position_of(entry, members));
    }
    if (!config.platform.platform_id) {
        if (config.platform.bouquet_id || !config.platform.platform_name.empty())
            throw config_error("platform_id",
                               "`platform_name` and `bouquet_id` need one");
        return;
    }

    // Where there is an INT, it announces every IP stream of its own multiplex (8.4.1).
    for (std::size_t i = 0; i < members.size(); ++i)
        if (members[i].source->announce().carries_ip &&
            std::ranges::find(d_paths, i, &path::position) == d_paths.end())
            add({}, i);
    const auto name = [&](std::uint8_t tag, const std::string& text) {
        if (!text.empty())
            table.platform.push_back(localized_name{ config.language, text }.build(tag));
    };
    name(int_tag::platform_name, config.platform.platform_name);
    name(int_tag::provider_name, config.provider_name);
    d_table = std::move(table);
}

std::optional<std::size_t> platform::route(packet_view packet)
{
    if (d_paths.empty() || !ip::identify(packet, input_format::automatic, d_ignored))
        return std::nullopt;
    const auto header = ip::header_of(packet);
    std::array<std::uint8_t, 6> mac{};
    byte_writer written(mac);
    packet.label.write(written);

    std::optional<std::size_t> best, position;
    for (const auto& item : d_paths) {
        auto bits = item.targets.empty() ? std::optional<std::size_t>(0)
                                         : match_any(item.targets, { written.written() });
        if (header)
            bits = std::max(
                bits, match_any(item.targets, { header->destination, header->source }));
        if (bits > best) {
            best = bits;
            position = item.position;
        }
    }
    return position;
}

} // namespace gr::datacast::ts
