// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ip/prefix_table.h"
#include <gnuradio/datacast/core/counters.h>
#include <gnuradio/datacast/core/packet.h>
#include <gnuradio/datacast/core/sender_config.h>

namespace gr::datacast::ip {

/// The first step of every encoder: gives a packet its protocol type, taking off an
/// Ethernet header if there is one. Returns false, and counts, if it is malformed.
bool identify(packet_view& packet, input_format format, counters& drops);

/// Whether identify() would leave the packet as it is, as it does with most.
inline bool is_identified(const packet_view& packet)
{
    return packet.protocol_type >= protocol::first_ethertype &&
           packet.protocol_type != protocol::unknown && !packet.data.empty();
}

/// Whether it is IP, and one byte of its destination shows that this is a single host.
[[gnu::always_inline]] inline bool is_unicast(const packet_view& packet)
{
    const auto& data = packet.data;
    return packet.protocol_type == protocol::ipv4
               ? data.size() > 16 && data[16] < 224
               : packet.protocol_type == protocol::ipv6 && data.size() > 24 &&
                     data[24] != 0xFF;
}

/// The label of a multicast or limited-broadcast destination (RFC 1112, RFC 2464), or
/// none.
label multicast_label(const address& destination);

/// Chooses each packet's label (TS 102 606-1, clause 5).
class labeller
{
public:
    /// Throws config_error. Links whose addresses are always six bytes say so.
    explicit labeller(const label_config& config, bool three_byte_labels = true);

    /// Replaces the `label` option. Throws config_error, and then changes nothing.
    void set_label(const std::string& text);

    /// The label for an identified packet. Nothing, with a count, if it is forbidden.
    std::optional<label> choose(const packet_view& packet, counters& drops) const
    {
        const auto chosen = is_plain(packet) ? usual(packet) : look_up(packet);
        if (!chosen.is_forbidden()) [[likely]]
            return chosen;
        drops.count(drop::zero_label);
        return std::nullopt;
    }

    /// Gives the packet that label. Returns false if there is none.
    bool assign(packet_view& packet, counters& drops) const
    {
        const auto chosen = choose(packet, drops);
        packet.label = chosen.value_or(packet.label);
        return chosen.has_value();
    }

    /// Whether a glance shows that the packet gets the usual label, as most do.
    bool is_plain(const packet_view& packet) const
    {
        return is_unicast(packet) && !d_looks_up_all && !packet.label.is_multicast();
    }

private:
    enum class mode { automatic, fixed, vlan };

    label usual(const packet_view& packet) const
    {
        return d_mode == mode::fixed ? d_fixed : packet.label;
    }
    label parse(const char* option, const std::string& text) const;
    label look_up(const packet_view& packet) const;

    mode d_mode = mode::fixed;
    label d_fixed;
    bool d_three_byte_labels, d_multicast_mapping, d_looks_up_all = false;
    prefix_table<label> d_table;
};

} // namespace gr::datacast::ip
