// SPDX-License-Identifier: GPL-3.0-or-later
#include "survey.h"

#include <cmath>

namespace gr::datacast::cli {
namespace {

constexpr std::size_t max_labels = 256;

std::string protocol_name(std::uint16_t type)
{
    static const std::map<std::uint16_t, const char*> names{
        { protocol::bridged, "bridged" }, { protocol::ts, "ts" },
        { protocol::llc, "llc" },         { protocol::ipv4, "ipv4" },
        { protocol::arp, "arp" },         { protocol::rohc, "rohc" },
        { protocol::ipv6, "ipv6" },       { protocol::unknown, "data" }
    };
    const auto found = names.find(type);
    return found != names.end() ? found->second : to_hex(type, 4);
}

} // namespace

void survey::tally::add(const packet_view& packet)
{
    ++packets;
    bytes += packet.data.size();
}

report survey::tally::to_report() const
{
    return report::fields{ { "packets", packets }, { "payload_bytes", bytes } };
}

void survey::add(const packet_view& packet, timestamp arrival)
{
    const bool listed = d_labels.size() < max_labels || d_labels.contains(packet.label);
    (listed ? d_labels[packet.label] : d_other_labels).add(packet);
    d_protocols[packet.protocol_type].add(packet);
    d_flows.add(packet);
    d_stamped += packet.timestamp_us.has_value();
    if (packet.timestamp_us && arrival != timestamp{})
        add_delay(*packet.timestamp_us, arrival);
}

void survey::add_delay(std::uint32_t sent_us, timestamp arrival)
{
    // TimeStamps count from the hour, so take the nearest hour.
    const auto past_the_hour = (arrival % std::chrono::hours(1)).count();
    const double delay =
        std::remainder(static_cast<double>(past_the_hour - sent_us) / 1000, 3600e3);
    if (d_timed++ == 0)
        d_min_ms = d_max_ms = d_last_ms = delay;
    d_min_ms = std::min(d_min_ms, delay);
    d_max_ms = std::max(d_max_ms, delay);
    d_sum_ms += delay;
    // The interarrival jitter of RFC 3550, 6.4.1.
    d_jitter_ms += (std::abs(delay - d_last_ms) - d_jitter_ms) / 16;
    d_last_ms = delay;
}

report survey::describe() const
{
    report::fields labels, protocols;
    for (const auto& [label, counts] : d_labels)
        labels.push_back({ label.to_string(), counts.to_report() });
    if (d_other_labels.packets > 0)
        labels.push_back({ "others", d_other_labels.to_report() });
    for (const auto& [type, counts] : d_protocols)
        protocols.push_back({ protocol_name(type), counts.to_report() });

    report all = report::fields{ { "labels", std::move(labels) },
                                 { "protocols", std::move(protocols) } };
    d_flows.describe(all);
    if (d_stamped > 0)
        all["timestamps"]["packets"] = d_stamped;
    if (d_timed > 0)
        all["timestamps"].merge(
            report::fields{ { "min_delay_ms", d_min_ms },
                            { "mean_delay_ms", d_sum_ms / static_cast<double>(d_timed) },
                            { "max_delay_ms", d_max_ms },
                            { "jitter_ms", d_jitter_ms } });
    return all;
}

} // namespace gr::datacast::cli
