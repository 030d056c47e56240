// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/capture.h"
#include "io/tuntap.h"

namespace gr::datacast::cli {

/// What `encap` sends: packets from an interface, a capture or datagrams, or plain bytes.
class packet_input
{
public:
    struct settings {
        interface_config interface;
        io::socket_config socket;
        /// Ethernet frames stay whole.
        bool bridged;
        /// A stream is no capture.
        bool plain_bytes;
    };

    static io::supply supply_of(const io::endpoint& from);

    packet_input(const io::endpoint& from,
                 const settings& how,
                 io::wait_hook hook,
                 counters& drops);

    /// Valid until the next call. Nothing at the end, or if the hook gave up.
    std::optional<io::timed_packet> next();

    /// Brings the count of what the kernel dropped up to date.
    void count_overflow();
    void close();

private:
    void open_capture(bytes_view head);
    std::optional<io::timed_packet> next_from_peers();

    const io::endpoint d_from;
    const settings d_how;
    const io::wait_hook d_hook;
    counters& d_drops;
    std::optional<io::tuntap> d_interface;
    std::unique_ptr<io::byte_input> d_bytes;
    std::optional<io::capture_reader> d_capture;
};

} // namespace gr::datacast::cli

namespace gr::datacast::drop {
inline constexpr reason bad_capture{
    "bad_capture", "A TCP peer sent something other than a capture, and was disconnected."
};
} // namespace gr::datacast::drop
