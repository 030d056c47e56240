// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "llc/tables.h"
#include "rohc/format.h"

#include <gnuradio/datacast/bbframe/config.h>

/// The LLC's own descriptors (TS 102 606-2, 5.2.2).
namespace gr::datacast::llc {

struct link_association {
    /// An index of ts::modulation_systems().
    std::uint8_t system = 0;
    std::uint16_t system_id = 0, stream_id = 0;

    static link_association parse(bytes_view body);
    section::descriptor build() const;
};

/// The ROHC-U descriptor. The chain is a view of `body`.
std::optional<rohc::signalled_context> parse_rohc(bytes_view body);
section::descriptor build_rohc(const rohc::signalled_context& context);

/// The S2 or T2 PHY descriptor of a carrier, from the fields of the option `phy`. Throws
/// config_error.
section::descriptor build_phy(const std::string& fields,
                              std::uint16_t system_id,
                              const bbframe::writer_config& carrier);

// For reports. What is unknown or malformed is shown as its bytes.
report describe_descriptor(const section::descriptor& descriptor);
report describe_tables(const tables& known);
report describe_places(const tables& known, const std::vector<place>& places);

} // namespace gr::datacast::llc
