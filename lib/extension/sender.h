// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/queue.h"
#include "extension/types.h"

namespace gr::datacast::extension {

/// The link that a sender feeds.
class unit_sink
{
public:
    virtual ~unit_sink() = default;
    /// The most bytes that may follow this label in one unit.
    virtual std::size_t max_unit_size(label label) const = 0;
    /// Queues a unit no larger than that. Returns false if it was dropped, and counted.
    virtual bool accept(const unit& unit, timestamp arrival) = 0;
};

/// Puts extension headers before packets, and gathers small packets into PDU-Concat and
/// TS-Concat units. Packets of one label, stream and priority keep their order.
class sender
{
public:
    sender(const extension_sender_config& config, unit_sink& sink, counters& drops);

    /// Takes an identified and labelled packet. Returns false if it was dropped.
    bool push(const packet_view& packet, timestamp now);

    bool holds_any() const { return d_open > 0; }

    /// Whether push() would pass the packet on as it is, with nothing held back before
    /// it.
    bool leaves_alone(const packet_view& packet) const
    {
        return !d_marks_every_packet &&
               packet.protocol_type >= protocol::first_ethertype &&
               packet.extensions.empty() && !holds_any();
    }

    /// Passes on the units whose packing threshold has run out.
    void release_due(timestamp now);
    void release_all();
    std::optional<timestamp> next_deadline() const;

private:
    /// Packets that wait for company.
    struct bundle {
        packet_view common;
        bytes data;
        std::uint32_t packets = 0;
        timestamp opened{}, deadline{};
    };

    bool send(const packet_view& packet, std::uint32_t packets, timestamp now);
    bool write_chain(const packet_view& packet, timestamp now, unit& unit);
    bool gather_ts(const packet_view& packet, timestamp now);
    bool gather(const packet_view& packet, timestamp now);
    void release(bundle& bundle);
    bundle* find_open(const packet_view& packet);

    extension_sender_config d_config;
    bool d_marks_every_packet;
    unit_sink& d_sink;
    counters& d_drops;
    std::array<bundle, 16> d_bundles;
    std::size_t d_open = 0;
    bytes d_unit;
};

} // namespace gr::datacast::extension
