// SPDX-License-Identifier: GPL-3.0-or-later
#include "ip/ingress.h"

#include "core/text.h"
#include "ip/ethernet.h"
#include "ip/header.h"

namespace gr::datacast {

void input_config::describe(option_set& options)
{
    options.choice("input", input,
                   { "auto", "ip", "ethernet", "bridged", "ts", "opaque" },
                   "What packets without a protocol type are: IP, Ethernet frames to "
                   "unwrap, Ethernet frames to bridge whole, TS packets, or any bytes, "
                   "which go as EtherType 0x88B5.");
}

void label_config::describe(option_set& options)
{
    options.text(
        "label", label,
        "auto (from the packet's own label or its destination), none, vlan (from "
        "the VLAN tag), or one label for all unicast packets.");
    options.map(
        "label_for", label_for,
        "PREFIX=LABEL: the label for unicast IP destinations; the longest prefix wins.");
    options.flag(
        "multicast_mapping", multicast_mapping,
        "Derive the 6-byte label of an IP multicast or broadcast packet from its "
        "destination.");
}

namespace ip {
namespace {

bool is_ts(bytes_view data)
{
    constexpr std::size_t ts_packet_size = 188;
    for (std::size_t at = 0; at < data.size(); at += ts_packet_size)
        if (data[at] != 0x47 || data.size() - at < ts_packet_size)
            return false;
    return !data.empty();
}

std::optional<packet_view> as_ts(bytes_view data)
{
    return is_ts(data) ? std::optional(packet_view{ data, protocol::ts }) : std::nullopt;
}

/// Almost any 14 bytes pass for an Ethernet header, so a guess needs more evidence.
std::optional<packet_view> guess(bytes_view data)
{
    if (const auto packet = from_ip(data); packet && packet->data.size() == data.size())
        return packet;
    if (const auto packet = from_ethernet(data)) {
        // ARP, RARP, MPLS, PPPoE, EAPOL, LLDP, PTP
        constexpr std::uint16_t common[] = { protocol::arp, 0x8035, 0x8847,
                                             0x8848,        0x8863, 0x8864,
                                             0x888E,        0x88CC, 0x88F7 };
        if (header_of(*packet) || std::ranges::count(common, packet->protocol_type) > 0)
            return packet;
    }
    return as_ts(data);
}

std::optional<packet_view> unwrap(bytes_view data, input_format format)
{
    switch (format) {
    case input_format::ip:
        return from_ip(data);
    case input_format::ethernet:
    case input_format::bridged:
        return from_ethernet(data, format == input_format::bridged);
    case input_format::opaque:
        return packet_view{ data, ip::opaque_type };
    case input_format::ts:
        return as_ts(data);
    default:
        return guess(data);
    }
}

bool is_well_formed(const packet_view& packet)
{
    switch (packet.protocol_type) {
    case protocol::unknown:
        return false;
    case protocol::bridged:
        return from_ethernet(packet.data, true).has_value();
    case protocol::ts:
        return is_ts(packet.data);
    case protocol::test:
        return true;
    default:
        return !packet.data.empty();
    }
}

} // namespace

bool identify(packet_view& packet, input_format format, counters& drops)
{
    if (packet.protocol_type == protocol::unknown) {
        if (const auto inner = unwrap(packet.data, format)) {
            packet.data = inner->data;
            packet.protocol_type = inner->protocol_type;
            if (packet.label.empty())
                packet.label = inner->label;
            if (!packet.vlan_tag)
                packet.vlan_tag = inner->vlan_tag;
        }
    }
    if (is_well_formed(packet))
        return true;
    drops.count(drop::malformed_packet);
    return false;
}

label multicast_label(const address& destination)
{
    const auto low = byte_reader(destination.octets().last(4)).u32();
    if (!destination.is_multicast())
        return !destination.is_v6() && low == 0xFFFFFFFF ? label::broadcast() : label{};
    return label::six_byte(destination.is_v6() ? 0x333300000000 | low
                                               : 0x01005E000000 | (low & 0x7FFFFF));
}

labeller::labeller(const label_config& config, bool three_byte_labels)
    : d_three_byte_labels(three_byte_labels),
      d_multicast_mapping(config.multicast_mapping)
{
    for (const auto& [network, label] : config.label_for)
        d_table.add(parse_prefix_option("label_for", network), parse("label_for", label));
    set_label(config.label);
}

label labeller::parse(const char* option, const std::string& text) const
{
    const auto parsed = parse_label_option(option, text);
    if (parsed.size() == 3 && !d_three_byte_labels)
        throw config_error(option, text, "a label of six bytes on this link");
    return parsed;
}

void labeller::set_label(const std::string& text)
{
    const auto word = lower_case(trim(text));
    const auto chosen = word == "auto"                          ? mode::automatic
                        : word == "vlan" && d_three_byte_labels ? mode::vlan
                                                                : mode::fixed;
    d_fixed = chosen == mode::fixed ? parse("label", text) : label{};
    d_mode = chosen;
    d_looks_up_all = d_mode == mode::vlan || !d_table.empty();
}

label labeller::look_up(const packet_view& packet) const
{
    if (d_mode == mode::vlan)
        return packet.vlan_tag ? label::vlan(*packet.vlan_tag) : label{};

    const auto usual = this->usual(packet);
    const auto header = header_of(packet);
    if (!header) {
        // ARP requests and bridged multicast must reach everyone, whatever the fixed
        // label.
        const bool group = packet.label.is_multicast() && usual.size() == 6;
        return group && d_multicast_mapping ? packet.label : usual;
    }

    // Clause 5 maps group addresses only where the label has six bytes.
    const bool maps = d_multicast_mapping &&
                      (usual.size() == 6 || (usual.empty() && d_mode == mode::automatic));
    const address destination(header->destination);
    if (const auto group = multicast_label(destination); !group.empty())
        return maps ? group : usual;
    if (maps && packet.label == label::broadcast())
        return packet.label;
    const auto* found = d_table.find(header->destination);
    if (!found)
        return usual;
    const bool to_all =
        d_multicast_mapping && found->value.size() == 6 &&
        (packet.label == label::broadcast() || found->network.has_broadcast(destination));
    return to_all ? label::broadcast() : found->value;
}

} // namespace ip
} // namespace gr::datacast
