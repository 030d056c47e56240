// SPDX-License-Identifier: GPL-3.0-or-later
#include "mux/lineup.h"

#include "int/notification.h"
#include "tables/descriptors.h"

#include <set>

namespace gr::datacast::ts {
namespace {

constexpr std::size_t max_services = 64;
using number_set = std::set<std::uint16_t>;

std::uint16_t first_free(const number_set& used, std::uint16_t from)
{
    while (used.contains(from))
        ++from;
    return from;
}

void claim(number_set& used, const char* option, std::uint16_t number)
{
    if (!used.insert(number).second)
        throw config_error(option, to_hex(number, 2) + " is used twice in the multiplex");
}

std::uint32_t
signalled_rate(const char* option, std::uint32_t rate, std::uint32_t bit_rate)
{
    if (rate != 0 && bit_rate == 0)
        throw config_error(option, "pacing needs the `bit_rate` of the multiplex");
    if (rate != 0 && rate < model_rate_step)
        throw config_error(option, std::to_string(rate), "0, or at least 400");
    return rate - rate % model_rate_step;
}

member unplaced(std::unique_ptr<service> source, std::uint32_t bit_rate)
{
    const auto& config = source->config();
    const buffer_parameters buffers{
        signalled_rate("peak_rate", config.peak_rate, bit_rate),
        signalled_rate("leak_rate", config.leak_rate, bit_rate), config.buffer_bytes
    };
    const auto said = source->announce();
    const bool timed = said.timed;
    if (timed && bit_rate == 0)
        throw config_error("bit_rate", "a stream with time stamps needs one");
    if (said.needed_rate > bit_rate)
        throw config_error("bit_rate", std::to_string(bit_rate),
                           "more than the " + std::to_string(said.needed_rate) +
                               " that one stream needs");
    return { .source = std::move(source),
             .buffers = buffers,
             .needs_clock = timed || buffers.applies() };
}

/// Holds the INT's place in the PMT. Its sections are sent with the other tables.
class notification_stream final : public service
{
public:
    explicit notification_stream(const platform_config& config)
        : service({ .pid = config.int_pid }),
          d_platform_id(config.platform_id.value_or(0))
    {
    }

    announcement announce() const override
    {
        const auto selector =
            notification_info{ { { .id = d_platform_id, .version = 0 } } }.build();
        return { stream_type::private_sections, broadcast_id::notification, selector,
                 selector };
    }
    bool pending(const slot& /*slot*/) override { return false; }
    bool write(packet_buffer /*out*/, const slot& /*slot*/) override { return false; }

private:
    std::uint32_t d_platform_id;
};

void number_services(lineup& members)
{
    number_set used;
    for (const auto& item : members)
        used.insert(item.source->config().service_id.value_or(0));
    for (auto& item : members) {
        item.service_id = item.source->config().service_id.value_or(first_free(used, 1));
        used.insert(item.service_id);
    }
}

void number_components(lineup& members)
{
    std::map<std::uint16_t, number_set> used;
    for (const auto& item : members)
        if (const auto tag = item.source->config().component_tag)
            claim(used[item.service_id], "component_tag", *tag);
    for (auto& item : members) {
        auto& tags = used[item.service_id];
        item.component_tag =
            item.source->config().component_tag.value_or(first_free(tags, 1));
        tags.insert(item.component_tag);
    }
}

void place_program_maps(lineup& members, number_set& pids)
{
    std::map<std::uint16_t, std::uint16_t> placed;
    for (const auto& item : members)
        if (const auto pid = item.source->config().pmt_pid) {
            if (placed.emplace(item.service_id, *pid).second)
                claim(pids, "pmt_pid", *pid);
            else if (placed[item.service_id] != *pid)
                throw config_error("pmt_pid", "streams of one service share one PMT");
        }
    for (auto& item : members) {
        item.pmt_pid =
            placed.emplace(item.service_id, first_free(pids, 0x1000)).first->second;
        pids.insert(item.pmt_pid);
    }
}

} // namespace

lineup make_lineup(const multiplex_config& config,
                   std::vector<std::unique_ptr<service>> services,
                   counters& drops)
{
    if (services.size() + config.service.size() > max_services)
        throw config_error("service", "a multiplex holds at most 64");
    number_set pids;
    for (const auto& source : services)
        claim(pids, "pid", source->config().pid);
    for (const auto& entry : config.service) {
        services.push_back(service_type::create(entry, first_free(pids, 0x100), drops));
        claim(pids, "pid", services.back()->config().pid);
    }
    if (services.empty() && !config.platform.platform_id)
        throw config_error("service", "a multiplex needs at least one, or an INT");

    lineup members;
    for (auto& source : services)
        members.push_back(unplaced(std::move(source), config.bit_rate));
    if (std::ranges::any_of(members, &member::needs_clock))
        claim(pids, "pcr_pid", config.pcr_pid);
    if (config.platform.platform_id) {
        // The INT belongs to the first service, as one more stream.
        members.push_back(
            unplaced(std::make_unique<notification_stream>(config.platform), 0));
        claim(pids, "int_pid", config.platform.int_pid);
    }
    number_services(members);
    if (config.platform.platform_id)
        members.back().service_id = members.front().service_id;
    number_components(members);
    place_program_maps(members, pids);
    return members;
}

} // namespace gr::datacast::ts
