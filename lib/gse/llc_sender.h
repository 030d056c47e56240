// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/repetition.h"
#include "llc/tables.h"
#include "rohc/compressor.h"

#include <gnuradio/datacast/gse/encoder.h>

#include <set>

namespace gr::datacast::gse {

/// Makes an encoder's Logical Link Control. Each stream is one link, whose id is that of
/// the stream.
class llc_sender
{
public:
    /// The most bytes that a compressed flow adds, beside its static chain.
    static constexpr std::size_t entry_bytes = 44;

    /// Whether the options ask for tables even while no flow is compressed.
    static bool is_wanted(const llc_config& config);
    /// Those of the `announce` entries. Throws config_error.
    static std::vector<std::uint8_t> named_streams(const llc_config& config);

    /// Throws config_error.
    llc_sender(const encoder_config& config, std::optional<std::uint8_t> default_stream);

    /// The stream that a packet with this label names, or else the one that `announce`
    /// has for it.
    std::optional<std::uint8_t> route(const packet_view& packet, label label) const;

    /// The tables with the contexts of `compressor`, which may be null.
    bytes_view data(rohc::compressor* compressor);
    /// Those that the options name.
    const std::set<std::optional<std::uint8_t>>& streams() const { return d_streams; }

    repetition schedule;

private:
    struct route_entry {
        std::vector<ts::target> targets;
        std::uint8_t stream_id;
    };

    void add_entry(llc::tables& to,
                   const std::vector<ts::target>& targets,
                   std::optional<std::uint8_t> stream_id,
                   section::descriptor_list more = {}) const;

    std::uint8_t d_system;
    std::uint16_t d_system_id;
    std::vector<route_entry> d_routes;
    std::set<std::optional<std::uint8_t>> d_streams;
    llc::tables d_fixed, d_sent;
    std::optional<std::uint64_t> d_contexts_version;
    bytes d_data;
};

} // namespace gr::datacast::gse
