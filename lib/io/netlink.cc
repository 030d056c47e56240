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

bytes next_answer(const descriptor& kernel)
{
    bytes answer(1 << 15);
    answer.resize(
        std::max<ssize_t>(::recv(kernel.get(), answer.data(), answer.size(), 0), 0));
    return answer;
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
    bytes request;
    for (const auto part : { memory_of(header), message, memory_of(head), value })
        append(request, part);
    return ::send(kernel.get(), request.data(), request.size(), 0) < 0
               ? bytes()
               : next_answer(kernel);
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

/// The device's RTM_NEWLINK message without its header. Empty if it is gone.
bytes link_of(const descriptor& device, const descriptor& kernel)
{
    ifreq request{};
    if (::ioctl(device.get(), TUNGETIFF, &request) != 0)
        return {};
    const auto answer =
        ask_kernel(kernel, { .nlmsg_type = RTM_GETLINK, .nlmsg_flags = NLM_F_REQUEST },
                   memory_of(ifinfomsg{}), IFLA_IFNAME, memory_of(request.ifr_name));
    if (value_in<nlmsghdr>(answer).nlmsg_type != RTM_NEWLINK)
        return {};
    return { answer.begin() + sizeof(nlmsghdr), answer.end() };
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
    const auto link = link_of(device, routing_socket_beside(device));
    if (link.empty())
        return std::nullopt;
    const auto attributes = bytes_view(link).subspan(sizeof(ifinfomsg));
    const auto details =
        find_attribute(find_attribute(attributes, IFLA_LINKINFO), IFLA_INFO_DATA);
    return device_state{
        value_in<std::uint32_t>(find_attribute(details, IFLA_TUN_NUM_QUEUES)),
        value_in<rtnl_link_stats64>(find_attribute(attributes, IFLA_STATS64)).tx_dropped
    };
}

void broadcast_addresses::refresh(const descriptor& device)
{
    if (d_changes && ::recv(d_changes.get(), nullptr, 0, MSG_DONTWAIT) < 0 &&
        errno == EAGAIN)
        return;
    // The socket is made anew, since the change may be a move to another namespace.
    d_changes = routing_socket_beside(device);
    const sockaddr_nl groups{ .nl_family = AF_NETLINK,
                              .nl_groups = RTMGRP_LINK | RTMGRP_IPV4_IFADDR };
    std::ignore = ::bind(d_changes.get(), reinterpret_cast<const sockaddr*>(&groups),
                         sizeof groups);

    d_subnets.clear();
    d_named.clear();
    const auto kernel = routing_socket_beside(device);
    const auto interface = value_in<ifinfomsg>(link_of(device, kernel)).ifi_index;
    for (auto answer = ask_kernel(
             kernel,
             { .nlmsg_type = RTM_GETADDR, .nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP },
             memory_of(ifaddrmsg{ .ifa_family = AF_INET }), IFA_UNSPEC, {});
         !answer.empty(); answer = next_answer(kernel)) {
        for (byte_reader reader(answer); reader.remaining() >= sizeof(nlmsghdr);) {
            const auto head = value_in<nlmsghdr>(reader.take(sizeof(nlmsghdr)));
            if (head.nlmsg_type != RTM_NEWADDR)
                return;
            take_address(reader.take(NLMSG_ALIGN(head.nlmsg_len) - sizeof head),
                         interface);
        }
    }
}

void broadcast_addresses::take_address(bytes_view message, unsigned interface)
{
    const auto head = value_in<ifaddrmsg>(message);
    // RFC 3021: a /31 has two hosts and no broadcast address.
    if (head.ifa_index != interface || head.ifa_prefixlen >= 31)
        return;
    const auto attributes = message.subspan(sizeof head);
    if (const auto base = find_attribute(attributes, IFA_ADDRESS); base.size() == 4)
        d_subnets.push_back({ ip::address(base), head.ifa_prefixlen });
    if (const auto named = find_attribute(attributes, IFA_BROADCAST); named.size() == 4)
        d_named.emplace_back(named);
}

bool broadcast_addresses::contains(const ip::address& destination) const
{
    return std::ranges::count(d_named, destination) > 0 ||
           std::ranges::any_of(d_subnets, [&](const ip::prefix& subnet) {
               return subnet.has_broadcast(destination);
           });
}

} // namespace gr::datacast::io
