// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/descriptor.h"
#include "ip/address.h"

/// What only the kernel's routing socket can do or tell about an interface.
namespace gr::datacast::io {

/// Returns 0 or an errno value.
int add_address(const std::string& interface, const ip::prefix& address);

struct device_state {
    /// The queues that take the kernel's packets. 0 on a device with a single queue.
    std::uint32_t readers = 0;
    /// The packets that no reader had room for.
    std::uint64_t dropped = 0;
};

/// Of an open TUN or TAP device, wherever it has been moved and whatever it is now
/// called. Nothing if it is gone.
std::optional<device_state> state_of(const descriptor& device);

/// The IPv4 broadcast addresses of an open TUN or TAP device, as they change.
class broadcast_addresses
{
public:
    /// Takes in what has changed. If nothing has, that costs one system call.
    void refresh(const descriptor& device);
    bool contains(const ip::address& destination) const;

private:
    void take_address(bytes_view message, unsigned interface);

    descriptor d_changes;
    std::vector<ip::prefix> d_subnets;
    /// Those that were set by hand, with `brd`.
    std::vector<ip::address> d_named;
};

} // namespace gr::datacast::io
