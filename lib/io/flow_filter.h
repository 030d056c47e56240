// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/counters.h>
#include <gnuradio/datacast/core/packet.h>

#include <memory>

struct bpf_program;

namespace gr::datacast::io {

/// A filter expression of libpcap. It sees each packet as a capture would hold it.
class flow_filter
{
public:
    /// Throws config_error, under the name `filter`.
    explicit flow_filter(const std::string& expression);
    flow_filter(const flow_filter&) = delete;
    ~flow_filter();

    bool accepts(const packet_view& packet);

private:
    std::unique_ptr<::bpf_program> d_program;
    bytes d_frame;
};

} // namespace gr::datacast::io
