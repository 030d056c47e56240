// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/data_layout.h"
#include "dsmcc/object_layout.h"
#include "dsmcc/schedule.h"
#include "mux/service.h"

namespace gr::datacast::dsmcc {

/// A carousel as one stream of a multiplex.
class service : public ts::service
{
public:
    /// Throws config_error.
    service(const carousel_config& config,
            const surroundings& around,
            const blob_tree& files);

    /// The slow half of an update. It shares nothing with the other functions, so another
    /// thread may do it. Throws config_error, and then changes nothing.
    std::shared_ptr<const edition> prepare(const blob_tree& files);
    void send(std::shared_ptr<const edition> edition);
    virtual void cancel() { d_schedule.cancel(); }
    bool is_idle() const { return d_packets.empty() && !d_schedule.has_more(); }

    ts::announcement announce() const override;
    bool pending(const ts::slot&) override { return !is_idle(); }
    bool write(ts::packet_buffer out, const ts::slot& slot) override;
    bool endless() const override { return !d_schedule.will_end(); }
    void add_stats(report& stats) const override;

protected:
    /// A module could not be read as it was announced, and is left out of this cycle.
    virtual void on_unreadable(const storage_error& /*failure*/) {}

private:
    using layout = std::variant<object_layout, data_layout>;

    const carousel_config d_carousel;
    const surroundings d_around;
    layout d_layout;
    schedule d_schedule;
    ts::packetizer d_packets;
};

} // namespace gr::datacast::dsmcc
