// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/capture.h"
#include "io/tuntap.h"
#include "ip/address.h"

namespace gr::datacast::cli {

/// The addresses that turn plain datagrams into a UDP flow.
struct udp_flow_config {
    std::string source, destination;

    void describe(option_set& options);
};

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
        udp_flow_config flow;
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

    /// Why a capture could not be read to its end; empty if it could.
    const std::string& damage() const { return d_damage; }
    /// Packets of a capture that are larger than a wire would have carried.
    std::uint64_t offloaded_packets() const { return d_offloaded; }
    /// Whether it is a file that ends.
    bool has_size() const { return d_bytes && d_bytes->size(); }

private:
    void open_capture(bytes_view head);
    std::optional<io::timed_packet> next_from_file();
    std::optional<io::timed_packet> next_from_peers();

    const io::endpoint d_from;
    const settings d_how;
    const io::wait_hook d_hook;
    counters& d_drops;
    std::optional<io::tuntap> d_interface;
    std::unique_ptr<io::byte_input> d_bytes;
    std::optional<io::capture_reader> d_capture;
    std::string d_damage;
    bool d_has_given = false;
    std::uint64_t d_offloaded = 0;

    using socket_address = std::pair<ip::address, std::uint16_t>;
    std::optional<std::pair<socket_address, socket_address>> d_flow;
    bytes d_packet;
};

} // namespace gr::datacast::cli

namespace gr::datacast::drop {
inline constexpr reason bad_capture{
    "bad_capture", "A TCP peer sent something other than a capture, and was disconnected."
};
} // namespace gr::datacast::drop
