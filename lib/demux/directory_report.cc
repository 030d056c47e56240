// SPDX-License-Identifier: GPL-3.0-or-later
// What `datacast inspect` shows of a multiplex's tables.
#include "demux/directory.h"
#include "section/dvb_text.h"
#include "tables/descriptors.h"

namespace gr::datacast::ts {
namespace {

void describe_selector(const component& stream, report& out)
{
    if (stream.data_broadcast_id == broadcast_id::mpe) {
        if (const auto info = encapsulation_info::parse(stream.selector)) {
            out["mac_address_range"] = info->mac_address_range;
            out["mac_ip_mapping"] = info->mac_ip_mapping;
            out["alignment_bits"] = info->aligned_to_32_bits ? 32 : 8;
            out["max_sections"] = info->max_sections_per_datagram;
            return;
        }
    }
    if (stream.data_broadcast_id == broadcast_id::notification) {
        if (const auto info = notification_info::parse(stream.id_selector)) {
            out["platforms"] = describe_notification_info(*info);
            return;
        }
    }
    if (stream.data_broadcast_id == broadcast_id::higher_protocol &&
        !stream.selector.empty()) {
        const auto id = stream.selector[0] >> 4;
        out["higher_protocol"] = id == 1 ? "dgnss" : id == 2 ? "tpeg" : to_hex(id, 1);
    }
    if (!stream.selector.empty())
        out["selector"] = to_hex(stream.selector);
}

report describe_component(const component& stream)
{
    report out;
    out["pid"] = stream.pid;
    out["stream_type"] = stream.stream_type;
    if (stream.component_tag)
        out["component_tag"] = *stream.component_tag;
    if (stream.data_broadcast_id)
        out["data_broadcast_id"] = *stream.data_broadcast_id;
    describe_selector(stream, out);
    if (stream.buffers.peak_rate != 0)
        out["peak_rate"] = stream.buffers.peak_rate;
    if (stream.buffers.leak_rate != 0) {
        out["leak_rate"] = stream.buffers.leak_rate;
        out["buffer_bytes"] = stream.buffers.buffer_bytes;
    }
    return out;
}

report describe_service(const directory& tables, std::uint16_t id)
{
    report out;
    out["service_id"] = id;
    if (const auto& sdt = tables.services(); sdt && sdt->services.contains(id))
        if (const auto* found = section::find(sdt->services.at(id), tag::service))
            if (const auto names = service_names::parse(found->body)) {
                out["service_name"] = names->name;
                out["provider_name"] = names->provider;
                out["service_type"] = names->service_type;
            }
    if (tables.association().programs.contains(id))
        out["pmt_pid"] = tables.association().programs.at(id);
    if (!tables.programs().contains(id))
        return out;
    const auto& pmt = tables.programs().at(id);
    if (pmt.pcr_pid != null_pid)
        out["pcr_pid"] = pmt.pcr_pid;
    for (const auto& stream : pmt.streams)
        if (const auto* found = tables.find(stream.pid))
            out["streams"].push_back(describe_component(*found));
    return out;
}

report describe_network(std::uint32_t key, const network_information& table)
{
    const bool is_bouquet = key >> 16 == table_id::bat;
    report out;
    out[is_bouquet ? "bouquet_id" : "network_id"] = key & 0xFFFF;
    if (const auto* name = section::find(
            table.descriptors, is_bouquet ? tag::bouquet_name : tag::network_name))
        out[is_bouquet ? "bouquet_name" : "network_name"] =
            section::decode_text(name->body);
    out["transport_streams"] = table.streams.size();
    for (const auto& descriptor : table.descriptors)
        if (const auto link = descriptor.tag == tag::linkage
                                  ? linkage::parse(descriptor.body)
                                  : std::nullopt)
            out["linkage"].push_back(describe_linkage(*link));
    return out;
}

} // namespace

void directory::describe(report& out) const
{
    if (d_stream_id)
        out["transport_stream_id"] = *d_stream_id;
    if (d_sdt)
        out["original_network_id"] = d_sdt->original_network_id;
    for (const auto& [key, table] : d_networks)
        out[key >> 16 == table_id::bat ? "bouquets" : "networks"].push_back(
            describe_network(key, table));
    if (d_stream_id) {
        for (const auto& entry : d_pat.programs)
            if (entry.first != 0)
                out["services"].push_back(describe_service(*this, entry.first));
    } else {
        for (const auto& entry : d_pmts)
            out["services"].push_back(describe_service(*this, entry.first));
    }
    for (const auto& entry : d_notifications)
        out["platforms"].push_back(describe_notification(entry.second));
}

} // namespace gr::datacast::ts
