// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/service.h"

#include "tables/descriptors.h"

namespace gr::datacast::dsmcc {
namespace {

/// The limit of TS 102 809.
constexpr std::size_t max_sections_in_packet = 4;
/// Without a bit rate, control messages are spaced as they would be at this one.
constexpr double nominal_bit_rate = 10e6;

/// Checks the options, and fixes the component tag, which the objects' taps repeat.
carousel_config settled(carousel_config config)
{
    const std::pair<const char*, bool> for_objects[] = {
        { "module_bytes", config.module_bytes != 0 },
        { "initial_object", !config.initial_object.empty() },
        { "stream", !config.stream.empty() },
        { "reference", !config.reference.empty() }
    };
    const std::pair<const char*, bool> for_data[] = {
        { "layers", config.layers != layer_count::automatic },
        { "group_layout", config.group_layout != group_format::dvb },
        { "group_info", !config.group_info.empty() },
        { "compatibility", !config.compatibility.empty() },
        { "subgroup", config.subgroup.has_value() },
        { "ssu_module_type", config.ssu_module_type.has_value() }
    };
    const bool is_data = config.carousel == carousel_type::data;
    for (const auto& option : for_objects)
        if (option.second && is_data)
            throw config_error(option.first, "it applies only if `carousel` is object");
    for (const auto& option : for_data)
        if (option.second && !is_data)
            throw config_error(option.first, "it applies only if `carousel` is data");
    if (config.initial_object.size() > 200)
        throw config_error("initial_object", "it holds at most 200 bytes");
    config.service.component_tag = config.service.component_tag.value_or(1);
    return checked(config);
}

surroundings with_own_rate(surroundings around, const ts::service_config& service)
{
    if (service.leak_rate != 0)
        around.bit_rate = service.leak_rate;
    return around;
}

} // namespace

service::service(const carousel_config& config,
                 const surroundings& around,
                 const blob_tree& files)
    : ts::service(settled(config).service),
      d_carousel(settled(config)),
      d_around(with_own_rate(around, config.service)),
      d_layout(config.carousel == carousel_type::data
                   ? layout(data_layout(d_carousel, d_around))
                   : layout(object_layout(d_carousel, d_around))),
      d_schedule(config.block_bytes,
                 config.cycles.value_or(0),
                 static_cast<std::size_t>(
                     (d_around.bit_rate ? d_around.bit_rate : nominal_bit_rate) *
                     config.control_ms / 8000)),
      d_packets(config.service.pid, max_sections_in_packet)
{
    d_schedule.set_edition(prepare(files));
}

std::shared_ptr<const edition> service::prepare(const blob_tree& files)
{
    auto trial = d_layout;
    auto next = std::make_shared<const edition>(
        std::visit([&](auto& chosen) { return chosen.arrange(files); }, trial));
    d_layout = std::move(trial);
    return next;
}

void service::send(std::shared_ptr<const edition> edition)
{
    if (edition->two_layers != d_schedule.current().two_layers)
        announce_again();
    d_schedule.set_edition(std::move(edition));
}

ts::announcement service::announce() const
{
    ts::announcement said{ ts::stream_type::dsmcc_messages,
                           ts::broadcast_id::data_carousel };
    carousel_info info;
    info.layers = d_schedule.current().two_layers ? 2 : 1;
    if (d_around.bit_rate != 0)
        info.leak_rate = d_around.bit_rate;
    if (d_carousel.carousel == carousel_type::object) {
        said.data_broadcast_id = ts::broadcast_id::object_carousel;
        // EN 301 192 has it in the program's loop, and TS 102 809 in the stream's.
        const auto identifier = carousel_identifier(d_carousel.carousel_id);
        said.program_descriptors = { identifier };
        said.stream_descriptors = { identifier,
                                    dsi_association_tag(*config().component_tag) };
        for (const auto& deferred : extra_objects(d_carousel).deferred)
            said.program_descriptors.push_back(build(deferred));
        if (!d_carousel.initial_object.empty())
            info.objects = { { d_around.language, d_carousel.initial_object } };
    }
    said.selector = build(info);
    return said;
}

bool service::write(ts::packet_buffer out, const ts::slot&)
{
    while (!d_packets.full() && d_schedule.has_more()) {
        try {
            d_schedule.add_next(d_packets);
        } catch (const storage_error& failure) {
            on_unreadable(failure);
        }
    }
    if (d_packets.empty())
        return false;
    d_packets.write(out);
    return true;
}

void service::add_stats(report& stats) const
{
    d_schedule.add_stats(stats);
    stats["padding_bytes"] = d_packets.stuffing_bytes();
}

} // namespace gr::datacast::dsmcc
