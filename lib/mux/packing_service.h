// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/priority_queues.h"
#include "mux/service.h"
#include "tables/sections.h"

namespace gr::datacast::ts {

/// A service that queues packets and packs them behind pointer fields, as MPE and ULE do.
class packing_service : public service
{
public:
    bool takes_packets() const final { return true; }
    bool has_room() const final { return d_queues.pool().has_room(); }
    void set_live(bool live) final { d_queues.pool().set_live(live); }

    bool pending(const slot& slot) override;
    bool write(packet_buffer out, const slot& slot) final;
    std::size_t write_run(mutable_bytes out, const slot& slot) final;
    std::optional<timestamp> next_deadline() const override;
    void add_stats(report& stats) const final;

protected:
    /// `head_size` is as for a packetizer. Throws config_error.
    packing_service(const service_config& service,
                    const packing_config& packing,
                    const queue_config& queue,
                    std::size_t head_size,
                    counters& drops);

    bool enqueue(const unit& unit, timestamp now);
    /// Adds the sections or the SNDU that carry `unit`.
    virtual void wrap(const unit& unit, packetizer& out) = 0;

private:
    void pack(const unit& unit, timestamp arrival);

    priority_queues d_queues;
    packetizer d_packer;
    timestamp d_max_wait;
    /// When the oldest and the newest unit in the packer arrived.
    timestamp d_oldest{}, d_newest{};
    std::uint64_t d_packets = 0, d_payload_bytes = 0;
};

} // namespace gr::datacast::ts
