// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "int/notification.h"
#include "mux/lineup.h"

namespace gr::datacast::ts {

/// What the `announce` option says: the content of the INT, and which stream of the
/// multiplex each address goes to.
class platform
{
public:
    /// Throws config_error.
    platform(const multiplex_config& config, const lineup& members);

    /// Nothing without a `platform_id`.
    const std::optional<notification>& table() const { return d_table; }

    /// The position of the service whose targets match the packet best.
    std::optional<std::size_t> route(packet_view packet);

private:
    struct path {
        std::vector<target> targets;
        std::size_t position;
    };

    std::optional<notification> d_table;
    std::vector<path> d_paths;
    /// The service counts a malformed packet.
    counters d_ignored;
};

} // namespace gr::datacast::ts
