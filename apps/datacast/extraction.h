// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/flow_filter.h"
#include "ip/defragmenter.h"
#include <gnuradio/datacast/core/options.h>

namespace gr::datacast::cli {

enum class payload_kind { packet, udp, rtp };

struct extraction_config {
    std::string filter;
    payload_kind payload = payload_kind::packet;

    void describe(option_set& options);
};

/// Gets a service out of the packets: chooses flows, and takes their headers off.
class extraction
{
public:
    /// Throws config_error.
    extraction(const extraction_config& config, counters& drops);

    /// What is to be written of the packet, valid until the next call.
    std::optional<packet_view> take(packet_view packet);
    void finish() { d_fragments.finish(); }

private:
    const payload_kind d_payload;
    counters& d_drops;
    std::optional<io::flow_filter> d_filter;
    ip::defragmenter d_fragments;
};

} // namespace gr::datacast::cli

namespace gr::datacast::drop {
inline constexpr reason flow_filtered{
    "flow_filtered", "The packet does not match `filter`; `inspect` lists the flows."
};
inline constexpr reason not_udp{
    "not_udp", "The packet has no UDP payload for `payload` to write."
};
} // namespace gr::datacast::drop
