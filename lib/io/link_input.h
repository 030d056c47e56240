// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rtp.h"
#include "io/capture.h"
#include "ip/defragmenter.h"

#include <map>

namespace gr::datacast::io {

/// A link's bytes, from a raw stream or from the UDP datagrams in a capture.
class link_input
{
public:
    struct chunk {
        /// Empty where a connection ended.
        bytes_view data;
        /// When it was captured or received; 0 in a raw file.
        timestamp time{};
        /// In a capture, tells the UDP destinations apart. The port is in the low 16
        /// bits.
        std::uint64_t flow = 0;
        /// Data of this flow are missing just before it: the kernel's buffer overflowed,
        /// an RTP sequence number skipped, or a connection broke.
        bool gap = false;
    };

    link_input(const endpoint& from,
               const socket_config& config,
               wait_hook hook,
               counters& drops);

    /// Valid until the next call. Nothing at the end, or if the hook gave up.
    std::optional<chunk> read();

    void close() { d_bytes->close(); }

    /// Known after the first read.
    bool is_capture() const { return d_capture != nullptr; }
    std::optional<std::uint64_t> size() const { return d_bytes->size(); }

private:
    std::optional<chunk> read_first();
    std::optional<chunk> read_record();
    bool skips_rtp_number(const chunk& datagram);

    endpoint d_from;
    counters& d_drops;
    std::unique_ptr<byte_input> d_bytes;
    std::unique_ptr<capture_reader> d_capture;
    ip::defragmenter d_fragments;
    bool d_started = false;
    bytes d_head;
    /// The last header of each flow.
    std::map<std::uint64_t, rtp::header> d_rtp;
};

} // namespace gr::datacast::io
