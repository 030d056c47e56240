// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/netlink.h"
#include <gnuradio/datacast/core/counters.h>
#include <gnuradio/datacast/core/interface_config.h>

namespace gr::datacast::io {

/// A TUN or TAP interface. One thread may read while another writes.
class tuntap
{
public:
    /// Creates the device or attaches to it, applies the settings and brings it up.
    /// Throws config_error, and io::error with the command that would help.
    tuntap(const std::string& name, bool tap, const interface_config& config);

    /// Takes the kernel's packets, which until then are left to another process on the
    /// same device. Throws io::error if one has them.
    void start_reading();
    /// Counts the packets that the kernel has dropped for us since the last call.
    void count_overflow(counters& drops);
    /// Leaves the packets to others again, and counts those that were waiting.
    void finish_reading(counters& drops);

    /// The next packet, valid until the next call. Nothing if the hook gave up. With
    /// `bridged`, a TAP's frames stay whole. A malformed one has no protocol type. A
    /// broadcast to one of a TUN's subnets has the broadcast label, as it would on a TAP.
    std::optional<packet_view> read(const wait_hook& hook, bool bridged);

    /// Returns why the packet was dropped, or null. Throws io::error once the device is
    /// gone.
    const reason* write(const packet_view& packet);

    const std::string& name() const { return d_name; }

private:
    void attach();
    void set_queue(short flags);
    void stop_reading();
    void configure(const interface_config& config);
    label own_address();
    bool is_broadcast(const packet_view& packet, bool was_idle);

    std::string d_name;
    bool d_tap;
    descriptor d_device;
    bytes d_received, d_frame;
    broadcast_addresses d_broadcasts;
    /// The device's count of drops when we last looked. Nothing unless we read.
    std::optional<std::uint64_t> d_dropped;
};

} // namespace gr::datacast::io

namespace gr::datacast::drop {
inline constexpr reason kernel_refused{
    "kernel_refused",
    "The interface refused a packet: it is down, or the packet is not valid."
};
inline constexpr reason interface_overflow{
    "interface_overflow",
    "Packets came faster than we read them, and the interface's own queue was full; "
    "txqueuelen is its length."
};
inline constexpr reason not_ip{
    "not_ip", "A TUN interface takes only whole IP packets; use a TAP for the rest."
};
} // namespace gr::datacast::drop
