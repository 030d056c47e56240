// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/lmt.h"

#include "alp/header.h"
#include "core/record.h"
#include "ip/header.h"

#include <utility>

namespace gr::datacast::alp {
namespace {

constexpr unsigned sid_flag = 0x80, compressed_flag = 0x40;
constexpr std::size_t max_flows = 255;
/// A flow that is silent for this many repetitions leaves the table.
constexpr std::uint64_t flow_lifetime = 30;

std::string address_text(std::uint32_t address)
{
    bytes octets;
    append_number(octets, address, 4);
    return ip::address(octets).to_string();
}

std::uint32_t parse_address(const std::string& field, const std::string& text)
{
    const auto address = ip::address::parse(text);
    if (!address || address->is_v6())
        throw config_error("flow: " + field, text, "an IPv4 address");
    return byte_reader(address->octets()).u32();
}

flow parse_flow(const std::string& text, std::uint8_t plp)
{
    flow flow{ .plp = plp };
    std::string source = "0.0.0.0", destination;
    option_set fields;
    fields.text("source", source, "");
    fields.integer("source_port", flow.source_port, 0, 0xFFFF, "");
    fields.text("destination", destination, "");
    fields.integer("destination_port", flow.destination_port, 0, 0xFFFF, "");
    fields.integer("plp", flow.plp, 0, 63, "");
    fields.integer("stream_id", flow.sid, 0, 255, "");
    fields.integer("context_id", flow.context_id, 0, 255, "");
    parse_record("flow", text, fields);
    flow.source = parse_address("source", source);
    flow.destination = parse_address("destination", destination);
    return flow;
}

/// Tables on the air give zeros for a source that may be any.
bool covers(const flow& row, flow seen)
{
    if (row.source == 0)
        seen.source = 0;
    if (row.source_port == 0)
        seen.source_port = 0;
    return row == seen;
}

} // namespace

bytes write_lmt(const std::vector<flow>& flows, std::uint8_t empty_plp)
{
    bytes table(1);
    std::size_t plps = 0, count_at = 0;
    const auto begin_plp = [&](unsigned plp) {
        table.front() = plps++ << 2 | 3;
        append_number(table, plp << 10 | 0x300, 2);
        count_at = table.size() - 1;
    };
    if (flows.empty())
        begin_plp(empty_plp);
    for (std::size_t i = 0; i < flows.size(); ++i) {
        const auto& flow = flows[i];
        if (i == 0 || flow.plp != flows[i - 1].plp)
            begin_plp(flow.plp);
        ++table[count_at];
        append_number(table, flow.source, 4);
        append_number(table, flow.destination, 4);
        append_number(table, flow.source_port, 2);
        append_number(table, flow.destination_port, 2);
        table.push_back((flow.sid ? sid_flag : 0) |
                        (flow.context_id ? compressed_flag : 0) | 0x3F);
        if (flow.sid)
            table.push_back(*flow.sid);
        if (flow.context_id)
            table.push_back(*flow.context_id);
    }
    return table;
}

bool read_lmt(bytes_view table, std::vector<flow>& flows)
{
    byte_reader reader(table);
    flows.clear();
    for (int plps = (reader.u8() >> 2) + 1; plps > 0; --plps) {
        const std::uint8_t plp = reader.u8() >> 2;
        for (int count = reader.u8(); count > 0 && reader.ok(); --count) {
            flow flow{ plp, reader.u32(), reader.u32(), reader.u16(), reader.u16() };
            const auto flags = reader.u8();
            if (flags & sid_flag)
                flow.sid = reader.u8();
            if (flags & compressed_flag)
                flow.context_id = reader.u8();
            flows.push_back(flow);
        }
    }
    return reader.ok();
}

report to_report(const flow& flow)
{
    report row;
    row["plp"] = flow.plp;
    row["source"] = address_text(flow.source);
    row["source_port"] = flow.source_port;
    row["destination"] = address_text(flow.destination);
    row["destination_port"] = flow.destination_port;
    if (flow.sid)
        row["stream_id"] = *flow.sid;
    if (flow.context_id)
        row["context_id"] = *flow.context_id;
    return row;
}

lmt_sender::lmt_sender(const encoder_config& config)
    : d_plp(config.plp), d_schedule(config.signalling_ms, config.signalling_bytes)
{
    // With this many, and a full PLP of flows that were seen, the table still fits.
    constexpr std::size_t max_fixed = 4000;
    if (config.flow.size() > max_fixed)
        throw config_error("flow", "a table holds at most 4000 fixed flows");
    std::array<std::size_t, 64> counts{};
    for (const auto& text : config.flow) {
        d_fixed.push_back(parse_flow(text, d_plp));
        if (++counts[d_fixed.back().plp] > max_flows)
            throw config_error("flow", "a PLP holds at most 255 flows");
    }
    d_room = max_flows - counts[d_plp];
}

void lmt_sender::note(const packet_view& ipv4_packet,
                      std::optional<std::uint8_t> context_id)
{
    const auto udp = ip::parse_udp(ipv4_packet.data);
    if (!udp)
        return;
    const flow seen{ d_plp,
                     byte_reader(udp->ip.source).u32(),
                     byte_reader(udp->ip.destination).u32(),
                     udp->source_port,
                     udp->destination_port,
                     ipv4_packet.stream_id,
                     context_id };
    if (const auto found = d_seen.find(seen); found != d_seen.end()) {
        found->second = d_repetitions;
        return;
    }
    if (std::ranges::any_of(d_fixed, [&](const flow& row) { return covers(row, seen); }))
        return;
    if (d_seen.size() == d_room) {
        ++d_unlisted;
        return;
    }
    d_seen[seen] = d_repetitions;
    d_grown = true;
    d_packet.clear();
    d_schedule.make_due();
}

void lmt_sender::write(timestamp now, bytes& out)
{
    // A table that goes early for a new flow does not age the others.
    if (!std::exchange(d_grown, false))
        ++d_repetitions;
    const auto expired = [this](const auto& entry) {
        return d_repetitions - entry.second > flow_lifetime;
    };
    if (std::erase_if(d_seen, expired) > 0 || d_packet.empty()) {
        auto flows = d_fixed;
        for (const auto& entry : d_seen)
            flows.push_back(entry.first);
        std::ranges::stable_sort(flows, {}, &flow::plp);
        const auto table = write_lmt(flows, d_plp);
        const std::uint8_t type_header[] = { lmt_type, 0xFF, 0xFF, d_next_version++,
                                             0x0F };
        d_packet.clear();
        write_header({ .type = packet_type::signalling,
                       .payload_size = table.size(),
                       .type_header = type_header },
                     d_packet);
        append(d_packet, table);
    }
    append(out, d_packet);
    d_schedule.sent(now);
}

void lmt_sender::add_stats(report& stats) const
{
    stats["listed_flows"] = d_fixed.size() + d_seen.size();
    stats["unlisted_packets"] = d_unlisted;
}

} // namespace gr::datacast::alp
