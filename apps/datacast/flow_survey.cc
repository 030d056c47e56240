// SPDX-License-Identifier: GPL-3.0-or-later
#include "flow_survey.h"

#include "core/rtp.h"
#include "ip/ethernet.h"
#include "ip/header.h"
#include "ts/packet.h"

namespace gr::datacast::cli {
namespace {

constexpr std::size_t max_listed_flows = 256;

bool is_ts_packets(bytes_view data)
{
    byte_reader reader(data);
    while (reader.remaining() >= ts::packet_size && reader.rest()[0] == ts::sync_byte)
        reader.skip(ts::packet_size);
    return reader.empty() && !data.empty();
}

std::string name_of_protocol(std::uint8_t number)
{
    return number == ip::udp_protocol    ? "udp"
           : number == ip::tcp_protocol  ? "tcp"
           : number == 1 || number == 58 ? "icmp"
                                         : std::to_string(number);
}

} // namespace

void flow_survey::add(packet_view packet)
{
    if (packet.protocol_type == protocol::bridged)
        packet = ip::from_ethernet(packet.data).value_or(packet);
    const auto header = ip::header_of(packet);
    if (!header)
        return;
    identity flow{ ip::address(header->source), ip::address(header->destination),
                   header->next_protocol };
    if ((flow.protocol == ip::udp_protocol || flow.protocol == ip::tcp_protocol) &&
        !header->is_fragment) {
        const auto ports = byte_reader(packet.data.subspan(header->header_size)).u32();
        flow.ports.emplace(ports >> 16, ports & 0xFFFF);
    }
    if (d_flows.size() >= max_listed_flows && !d_flows.contains(flow)) {
        ++d_unlisted;
        return;
    }
    auto& counts = d_flows[flow];
    ++counts.packets;
    counts.bytes += packet.data.size();
    if (const auto udp = ip::parse_udp(packet.data)) {
        const auto inner = rtp::payload_of(udp->payload);
        // A quarter of all data starts like RTP, but does not name one source twice.
        const auto ssrc = inner
                              ? std::optional(byte_reader(udp->payload.subspan(8)).u32())
                              : std::nullopt;
        const bool has_ts = is_ts_packets(inner.value_or(udp->payload));
        counts.with_rtp += ssrc && (ssrc == counts.ssrc || has_ts);
        counts.with_ts += has_ts;
        counts.ssrc = ssrc;
    }
}

void flow_survey::describe(report& out) const
{
    std::vector<std::pair<identity, tally>> all(d_flows.begin(), d_flows.end());
    std::ranges::stable_sort(all, std::greater(),
                             [](const auto& one) { return one.second.bytes; });
    for (const auto& [flow, counts] : all) {
        report row = report::fields{ { "source", flow.source.to_string() },
                                     { "destination", flow.destination.to_string() },
                                     { "protocol", name_of_protocol(flow.protocol) } };
        if (flow.ports) {
            row["source_port"] = flow.ports->first;
            row["destination_port"] = flow.ports->second;
        }
        row["packets"] = counts.packets;
        row["payload_bytes"] = counts.bytes;
        const bool is_ts = 2 * counts.with_ts > counts.packets,
                   is_rtp = 2 * counts.with_rtp >= counts.packets;
        if (is_ts || is_rtp)
            row["content"] = !is_ts ? "rtp" : is_rtp ? "ts in rtp" : "ts";
        out["flows"].push_back(std::move(row));
    }
    if (d_unlisted > 0)
        out["packets_of_other_flows"] = d_unlisted;
}

} // namespace gr::datacast::cli
