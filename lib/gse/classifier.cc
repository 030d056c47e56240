// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/classifier.h"

#include "ip/ethernet.h"
#include "ip/header.h"

namespace gr::datacast::gse {

void schedule_config::describe(option_set& options)
{
    options.choice(
        "priority_from", priority_from, { "none", "dscp", "vlan" },
        "Where a packet without a `priority` of its own gets one: the top three "
        "bits of its DSCP, or its VLAN tag. 7 is the most urgent.");
    options.map(
        "priority_for", priority_for,
        "DSCP=PRIORITY: exceptions to the top three bits. Implies priority_from dscp.");
    options.map(
        "weights", weights,
        "PRIORITY=WEIGHT: classes that share the link by weight. The rest are strict.");
    options.map("stream_id_for", stream_id_for,
                "LABEL=STREAM: the ISI or PLP of a label's packets.");
    options.map("shares", shares,
                "STREAM=WEIGHT: each stream's share of air time; 1 by default.");
    options.integer(
        "max_wait_frames", max_wait_frames, 1, 1 << 20,
        "A terminal that has waited this many frames gets the next one of its class.");
}

class_policy::class_policy(const schedule_config& config)
{
    std::uint8_t shared = 0;
    for (const auto& [name, value] : config.weights) {
        const auto priority = parse_integer_option("weights", name, 0, class_count - 1);
        weight[priority] = parse_real_option("weights", value, 0.001, 1e6);
        shared = std::max<std::uint8_t>(shared, priority);
    }
    for (std::size_t priority = 0; priority < class_count; ++priority)
        level[priority] = weight[priority] > 0 ? shared : priority;
}

classifier::classifier(const schedule_config& config,
                       std::optional<std::uint8_t> stream_id)
    : d_source(config.priority_from), d_default_stream(stream_id)
{
    if (!config.priority_for.empty() && d_source == priority_source::vlan)
        throw config_error("priority_for", "it maps DSCPs, but priority_from is vlan");
    if (!config.priority_for.empty())
        d_source = priority_source::dscp;
    for (std::size_t dscp = 0; dscp < d_by_dscp.size(); ++dscp)
        d_by_dscp[dscp] = dscp >> 3;
    for (const auto& [dscp, priority] : config.priority_for)
        d_by_dscp[parse_integer_option("priority_for", dscp, 0, 63)] =
            parse_integer_option("priority_for", priority, 0, class_count - 1);

    // Of two spellings of one label, the last counts.
    for (auto entry = config.stream_id_for.rbegin(); entry != config.stream_id_for.rend();
         ++entry)
        d_streams.add(parse_label_option("stream_id_for", entry->first),
                      parse_integer_option("stream_id_for", entry->second, 0, 255));
    for (const auto& [stream, weight] : config.shares)
        d_shares[parse_integer_option("shares", stream, 0, 255)] =
            parse_real_option("shares", weight, 0.001, 1e6);
    if (!d_default_stream && !(d_streams.empty() && d_shares.empty()))
        d_default_stream = d_shares.empty() ? 0 : d_shares.begin()->first;
}

std::uint8_t classifier::marked_priority(const packet_view& packet) const
{
    const auto inner = packet.protocol_type == protocol::bridged
                           ? ip::from_ethernet(packet.data).value_or(packet)
                           : packet;
    if (d_source == priority_source::vlan)
        return inner.vlan_tag.value_or(0) >> 13;
    const auto header = ip::header_of(inner);
    return header ? d_by_dscp[header->dscp] : 0;
}

std::uint8_t classifier::stream_of(label label) const
{
    const auto* found = d_streams.find(label);
    return found ? *found : *d_default_stream;
}

double classifier::share(std::optional<std::uint8_t> stream_id) const
{
    const auto found = d_shares.find(stream_id.value_or(0));
    return found != d_shares.end() ? found->second : 1;
}

} // namespace gr::datacast::gse
