// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mux/service.h"
#include "tables/buffer_model.h"

namespace gr::datacast::ts {

/// A service with its place in the multiplex.
struct member {
    std::unique_ptr<service> source;
    std::uint16_t service_id = 0;
    std::uint16_t pmt_pid = 0;
    std::uint8_t component_tag = 0;
    buffer_parameters buffers;
    /// It is paced or has time stamps.
    bool needs_clock = false;

    std::uint16_t pid() const { return source->config().pid; }
};

using lineup = std::vector<member>;

/// Adds the services of `config.service` to `services`, and gives each the numbers that
/// it left unset. Throws config_error if any clash.
lineup make_lineup(const multiplex_config& config,
                   std::vector<std::unique_ptr<service>> services,
                   counters& drops);

} // namespace gr::datacast::ts
