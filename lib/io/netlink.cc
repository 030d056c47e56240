// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/netlink.h"

#include <linux/if_tun.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <thread>

namespace gr::datacast::io {
namespace {

descriptor routing_socket()
{
    return descriptor(::socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE));
}

template <typename Value>
bytes_view memory_of(const Value& value)
{
    return { reinterpret_cast<const std::uint8_t*>(&value), sizeof value };
}

/// What `data` lacks stays zero.
template <typename Value>
Value value_in(bytes_view data)
{
    Value value{};
    std::copy_n(data.begin(), std::min(data.size(), sizeof value),
                reinterpret_cast<std::uint8_t*>(&value));
    return value;
}

/// Sends a request with one attribute. The answer is empty on failure.
bytes ask_kernel(const descriptor& kernel,
                 nlmsghdr header,
                 bytes_view message,
                 unsigned short attribute,
                 bytes_view value)
{
    const rtattr head{ static_cast<unsigned short>(RTA_LENGTH(value.size())), attribute };
    header.nlmsg_len = sizeof header + message.size() + head.rta_len;
    bytes request, answer(1 << 14);
    for (const auto part : { memory_of(header), message, memory_of(head), value })
        append(request, part);
    const auto size = ::send(kernel.get(), request.data(), request.size(), 0) < 0
                          ? -1
                          : ::recv(kernel.get(), answer.data(), answer.size(), 0);
    answer.resize(std::max<ssize_t>(size, 0));
    return answer;
}

bytes_view find_attribute(bytes_view attributes, unsigned type)
{
    for (byte_reader reader(attributes); reader.remaining() >= sizeof(rtattr);) {
        const auto head = value_in<rtattr>(reader.take(sizeof(rtattr)));
        if (head.rta_len < sizeof head)
            break;
        const auto value = reader.take(head.rta_len - sizeof head);
        if ((head.rta_type & NLA_TYPE_MASK) == type)
            return value;
        reader.skip(RTA_ALIGN(head.rta_len) - head.rta_len);
    }
    return {};
}

/// A routing socket in the device's network namespace, as far as we may enter that.
descriptor routing_socket_beside(const descriptor& device)
{
    descriptor kernel;
    if (const descriptor space(::ioctl(device.get(), TUNGETDEVNETNS)); space)
        std::thread([&] {
            if (::setns(space.get(), CLONE_NEWNET) == 0)
                kernel = routing_socket();
        }).join();
    return kernel ? std::move(kernel) : routing_socket();
}

} // namespace

int add_address(const std::string& interface, const ip::prefix& address)
{
    ifaddrmsg message{};
    message.ifa_family = address.base.is_v6() ? AF_INET6 : AF_INET;
    message.ifa_prefixlen = address.length;
    // Duplicate address detection would hold IPv6 back for a second or two.
    message.ifa_flags = IFA_F_NODAD;
    message.ifa_index = ::if_nametoindex(interface.c_str());
    const auto kernel = routing_socket();
    const auto answer = ask_kernel(
        kernel,
        { .nlmsg_type = RTM_NEWADDR,
          .nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | NLM_F_CREATE | NLM_F_REPLACE },
        memory_of(message), IFA_LOCAL, address.base.octets());
    if (answer.size() < sizeof(nlmsghdr))
        return errno;
    return -value_in<int>(bytes_view(answer).subspan(sizeof(nlmsghdr)));
}

std::optional<device_state> state_of(const descriptor& device)
{
    ifreq request{};
    if (::ioctl(device.get(), TUNGETIFF, &request) != 0)
        return std::nullopt;
    const auto answer =
        ask_kernel(routing_socket_beside(device),
                   { .nlmsg_type = RTM_GETLINK, .nlmsg_flags = NLM_F_REQUEST },
                   memory_of(ifinfomsg{}), IFLA_IFNAME, memory_of(request.ifr_name));
    if (value_in<nlmsghdr>(answer).nlmsg_type != RTM_NEWLINK)
        return std::nullopt;
    const auto attributes = bytes_view(answer).subspan(NLMSG_LENGTH(sizeof(ifinfomsg)));
    const auto details =
        find_attribute(find_attribute(attributes, IFLA_LINKINFO), IFLA_INFO_DATA);
    return device_state{
        value_in<std::uint32_t>(find_attribute(details, IFLA_TUN_NUM_QUEUES)),
        value_in<rtnl_link_stats64>(find_attribute(attributes, IFLA_STATS64)).tx_dropped
    };
}

} // namespace gr::datacast::io
