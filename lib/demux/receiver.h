// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demux/demultiplexer.h"

namespace gr::datacast::ts {

/// What stands behind a ts::decoder. A link derives from it and consumes its PIDs.
class receiver : public consumer
{
public:
    /// Throws config_error.
    receiver(const receiver_config& config, content wanted)
        : source(config, wanted, *this, drops, violations)
    {
    }

    /// Called after each push, and with `paused` when the input pauses.
    virtual void catch_up(bool /*paused*/) {}
    /// The input has ended: counts what is unfinished.
    virtual void finish() {}
    /// Integers are added to those of the demultiplexer.
    virtual void add_stats(report& /*stats*/) const {}
    virtual void describe(report& /*out*/) const {}

    counters drops, violations;
    demultiplexer source;
    /// Set during each call that may deliver.
    packet_sink* sink = nullptr;
};

} // namespace gr::datacast::ts
