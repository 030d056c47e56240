// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demux/directory.h"

namespace gr::datacast::ts {

/// Where an INT says that an address is carried.
struct resolution {
    const notification* table;
    notification::finding found;
    /// If the stream is in this multiplex.
    std::optional<std::uint16_t> pid;
};

/// Takes an IP address, ADDRESS@SOURCE or a MAC address. Throws config_error.
target parse_address_option(std::string_view option, std::string_view text);
/// Each address of the option `resolve`, with the text that gave it.
std::vector<std::pair<std::string, target>>
parse_resolve_option(const std::vector<std::string>& entries);

/// The linkages to INTs that a receiver reaches from the NIT (EN 301 192, 8.2).
std::vector<linkage> notification_links(const directory& tables);

/// By processing_order, and then the most specific first. Where the network links to INTs
/// of this multiplex, others are left out.
std::vector<resolution> resolve(const directory& tables, const target& address);
report describe_resolutions(const std::vector<resolution>& found);

} // namespace gr::datacast::ts
