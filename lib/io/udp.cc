// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/socket.h"
#include "io/transports.h"

#include <boost/asio/ip/multicast.hpp>

#include <linux/errqueue.h>
#include <linux/sock_diag.h>
#include <net/if.h>
#include <poll.h>

#include <random>

namespace gr::datacast::io {
namespace {

using asio::ip::udp;

constexpr std::size_t max_datagram = 65507;

int level_of(const udp::endpoint& address)
{
    return address.address().is_v6() ? IPPROTO_IPV6 : IPPROTO_IP;
}

sockaddr_storage native(const udp::endpoint& address)
{
    sockaddr_storage storage{};
    std::memcpy(&storage, address.data(), address.size());
    return storage;
}

class udp_input final : public byte_input
{
public:
    udp_input(const endpoint& from,
              const socket_config& config,
              wait_hook hook,
              counters& drops)
        : d_name(from.text), d_hook(std::move(hook)), d_drops(drops)
    {
        const auto interface = interface_of(from, config.multicast_interface);
        error_code code;
        for (const auto& address : resolve(from.name, from, interface)) {
            code = listen({ address, from.port }, from, interface);
            if (!is_elsewhere(code))
                break;
        }
        if (code)
            throw error("cannot listen on " + d_name, code.value());
    }

    std::optional<bytes_view> read() override
    {
        for (d_follows_gap = false;;) {
            error_code code;
            const auto size = receive(code);
            if (code || ++d_reads % 256 == 0)
                count_overflow();
            if (size > 0)
                return bytes_view(d_buffer).first(size);
            if (!code)
                d_drops.count(drop::malformed_packet);
            else if (!would_block(code))
                throw error("cannot read " + d_name, code.value());
            else if (!wait_for(d_socket.native_handle(), POLLIN, d_hook))
                return std::nullopt;
        }
    }

    bool follows_gap() const override { return d_follows_gap; }

    void close() override
    {
        // More than the buffer can hold, so that a sender cannot keep us here.
        constexpr int most = 50'000;
        error_code code;
        for (int count = 0; count < most; ++count) {
            if (d_socket.receive(asio::buffer(d_buffer, 1), 0, code); code)
                break;
            d_drops.count(drop::unread_at_end);
        }
        count_overflow();
    }

private:
    /// The kernel notes on each datagram how many it had dropped when that one came. Its
    /// present count would place the gap a whole buffer too early.
    std::size_t receive(error_code& code)
    {
        iovec room{ d_buffer.data(), d_buffer.size() };
        std::uint32_t dropped = 0;
        alignas(cmsghdr) char notes[CMSG_SPACE(sizeof dropped)];
        msghdr message{};
        message.msg_iov = &room;
        message.msg_iovlen = 1;
        message.msg_control = notes;
        message.msg_controllen = sizeof notes;
        const auto size = ::recvmsg(d_socket.native_handle(), &message, MSG_DONTWAIT);
        if (size < 0) {
            code.assign(errno, asio::error::get_system_category());
            return 0;
        }
        if (const auto* note = CMSG_FIRSTHDR(&message);
            note && note->cmsg_level == SOL_SOCKET && note->cmsg_type == SO_RXQ_OVFL) {
            std::memcpy(&dropped, CMSG_DATA(note), sizeof dropped);
            d_follows_gap |= std::exchange(d_noted, dropped) != dropped;
        }
        return static_cast<std::size_t>(size);
    }

    error_code
    listen(const udp::endpoint& address, const endpoint& from, unsigned interface)
    {
        auto code = open_for(d_socket, address);
        if (code)
            return code;
        constexpr int room = 8 << 20;
        if (set_native_option(d_socket, SOL_SOCKET, SO_RCVBUFFORCE, room))
            d_socket.set_option(udp::socket::receive_buffer_size(room), code);
        set_native_option(d_socket, SOL_SOCKET, SO_RXQ_OVFL, 1);
        if (address.address().is_multicast())
            join(address, from, interface);
        else if (!from.source.empty())
            throw config_error("endpoint", from.text,
                               "SOURCE@ only before a multicast group");
        d_socket.bind(address, code);
        // Some programs share a port by SO_REUSEPORT alone. It comes last, since Linux
        // may deal a datagram to the wrong one of the sockets that were bound with it.
        if (address.address().is_multicast()) {
            set_native_option(d_socket, SOL_SOCKET, SO_REUSEPORT, 1);
            if (code == asio::error::address_in_use)
                d_socket.bind(address, code);
        }
        return code;
    }

    void join(const udp::endpoint& group, const endpoint& from, unsigned interface)
    {
        // Other programs may listen to the same group, or to another on the same port.
        error_code code;
        d_socket.set_option(udp::socket::reuse_address(true), code);
        if (from.source.empty()) {
            code = set_native_option(d_socket, level_of(group), MCAST_JOIN_GROUP,
                                     group_req{ interface, native(group) });
        } else {
            auto sources = resolve(from.source, from, 0);
            std::erase_if(sources, [&](const auto& source) {
                return source.is_v6() != group.address().is_v6();
            });
            if (sources.empty())
                throw config_error("endpoint", from.text,
                                   "a source of the group's IP version");
            for (auto source = sources.begin(); !code && source != sources.end();
                 ++source)
                code = set_native_option(
                    d_socket, level_of(group), MCAST_JOIN_SOURCE_GROUP,
                    group_source_req{ interface, native(group), native({ *source, 0 }) });
        }

        // Linux would also hand us the group from each interface on which someone else
        // has joined it. In IPv6, only binding to the interface stops that.
        if (!code && group.address().is_v4())
            code = set_native_option(d_socket, IPPROTO_IP, IP_MULTICAST_ALL, 0);
        else if (!code)
            code =
                set_native_option(d_socket, SOL_SOCKET, SO_BINDTOIFINDEX,
                                  interface != 0 ? interface : joined_interface(group));
        if (code)
            throw error("cannot join " + d_name + " (see multicast_interface)",
                        code.value());
    }

    /// The interface that the kernel chose is the one that has a filter for the group.
    unsigned joined_interface(const udp::endpoint& group)
    {
        const std::unique_ptr<struct if_nameindex, void (*)(struct if_nameindex*)> all(
            ::if_nameindex(), ::if_freenameindex);
        for (const auto* entry = all.get(); entry && entry->if_index != 0; ++entry) {
            group_filter filter{ entry->if_index, native(group) };
            socklen_t size = sizeof filter;
            if (::getsockopt(d_socket.native_handle(), IPPROTO_IPV6, MCAST_MSFILTER,
                             &filter, &size) == 0)
                return entry->if_index;
        }
        return 0;
    }

    void count_overflow()
    {
        std::uint32_t memory[SK_MEMINFO_VARS]{};
        socklen_t size = sizeof memory;
        if (::getsockopt(d_socket.native_handle(), SOL_SOCKET, SO_MEMINFO, memory,
                         &size) != 0)
            return;
        const auto dropped = memory[SK_MEMINFO_DROPS];
        if (dropped != d_dropped)
            d_drops.count(drop::receive_overflow,
                          dropped - std::exchange(d_dropped, dropped));
    }

    std::string d_name;
    asio::io_context d_context;
    udp::socket d_socket{ d_context };
    wait_hook d_hook;
    counters& d_drops;
    std::uint32_t d_reads = 0, d_dropped = 0, d_noted = 0;
    bool d_follows_gap = false;
    bytes d_buffer = bytes(1 << 16);
};

/// RFC 2250: payload type 33, and a clock of 90 kHz.
class rtp_wrapper
{
public:
    bytes_view wrap(bytes_view payload)
    {
        d_datagram.clear();
        append_number(d_datagram, 0x8021'0000 | d_number++, 4);
        append_number(d_datagram, now().count() * 9 / 100, 4);
        append_number(d_datagram, d_ssrc, 4);
        append(d_datagram, payload);
        return d_datagram;
    }

private:
    bytes d_datagram;
    std::uint32_t d_ssrc = std::random_device()();
    std::uint16_t d_number = 0;
};

/// The socket is not connected, so that it follows changes of route and address.
class udp_output final : public byte_output
{
public:
    udp_output(const endpoint& to,
               const socket_config& config,
               wait_hook hook,
               delivery& account)
        : d_limit(config.datagram_bytes > 0 ? config.datagram_bytes : max_datagram),
          d_waiter(std::move(hook)),
          d_account(account)
    {
        if (config.rtp)
            d_rtp.emplace();
        const auto interface = interface_of(to, config.multicast_interface);
        const auto addresses = resolve(to.name, to, interface);
        const auto routed = std::ranges::find_if(addresses, [&](const auto& address) {
            // In UDP, connecting only looks the route up.
            auto code = open({ address, to.port }, config.ttl, interface);
            if (!code)
                d_socket.connect(d_address, code);
            return !code;
        });
        const auto& chosen = routed != addresses.end() ? *routed : addresses.front();
        if (const auto code = open({ chosen, to.port }, config.ttl, interface))
            throw error("cannot open " + to.text, code.value());
    }

    void write(bytes_view unit) override
    {
        for (byte_reader reader(unit); !reader.empty();) {
            const auto part = reader.take(std::min(reader.remaining(), d_limit));
            send(d_rtp ? d_rtp->wrap(part) : part);
        }
    }

    bool is_ready() override
    {
        // A socket counts as writable until it is half full, so it need not be asked
        // every time.
        if (d_behind || ++d_asked % 8 == 0) {
            pollfd watched{ d_socket.native_handle(), POLLOUT };
            d_behind = ::poll(&watched, 1, 0) <= 0 || !(watched.revents & POLLOUT);
        }
        return !d_behind;
    }

    /// Waits for what the kernel still holds, since a neighbour may yet fail to answer.
    void close() override
    {
        int held = 0;
        while (::ioctl(d_socket.native_handle(), TIOCOUTQ, &held) == 0 && held > 0) {
            if (!d_waiter.wait(-1, 0, std::chrono::milliseconds(1))) {
                d_account.lose(drop::output_blocked, 1,
                               "the network did not take it in time");
                break;
            }
        }
        read_late_errors();
    }

private:
    error_code open(const udp::endpoint& address, int ttl, unsigned interface)
    {
        d_address = address;
        auto code = open_for(d_socket, address);
        if (code)
            return code;
        const bool v6 = address.address().is_v6();
        // Without this, a datagram that the interface's queue drops counts as sent.
        set_native_option(d_socket, level_of(address), v6 ? IPV6_RECVERR : IP_RECVERR, 1);
        d_socket.set_option(udp::socket::broadcast(true), code);
        d_socket.set_option(asio::ip::multicast::hops(ttl), code);
        if (v6)
            d_socket.set_option(asio::ip::multicast::outbound_interface(interface), code);
        else
            code =
                set_native_option(d_socket, IPPROTO_IP, IP_MULTICAST_IF,
                                  ip_mreqn{ .imr_ifindex = static_cast<int>(interface) });
        return code;
    }

    void send(bytes_view datagram)
    {
        // A send may fail with the news of an earlier datagram, and that may be all the
        // trace it leaves. So only what fails twice is this one's own failure.
        for (bool failed_before = false;;) {
            error_code code;
            d_socket.send_to(asio::buffer(datagram.data(), datagram.size()), d_address, 0,
                             code);
            if (!code)
                return d_account.succeeded();
            const bool was_news = read_late_errors();
            if (would_block(code)) {
                if (!d_waiter.wait(d_socket.native_handle(), POLLOUT))
                    return d_account.lose(drop::output_blocked, 1, reader_stalled);
            } else if (!was_news && std::exchange(failed_before, true)) {
                return d_account.lose(drop::send_failed, 1, code.message());
            }
        }
    }

    /// Counts the datagrams that ICMP has reported lost. Returns true if it said
    /// anything.
    bool read_late_errors()
    {
        for (bool any = false;;) {
            alignas(cmsghdr) char control[256];
            msghdr message{ .msg_control = control, .msg_controllen = sizeof control };
            if (::recvmsg(d_socket.native_handle(), &message, MSG_ERRQUEUE) < 0)
                return any;
            sock_extended_err report{};
            if (const auto* header = CMSG_FIRSTHDR(&message))
                std::memcpy(&report, CMSG_DATA(header), sizeof report);
            if (report.ee_origin != SO_EE_ORIGIN_ICMP &&
                report.ee_origin != SO_EE_ORIGIN_ICMP6)
                continue;
            any = true;
            // A receiver that is not up yet is no error.
            if (report.ee_errno != ECONNREFUSED)
                d_account.lose(drop::send_failed, 1,
                               std::generic_category().message(report.ee_errno));
        }
    }

    asio::io_context d_context;
    udp::socket d_socket{ d_context };
    udp::endpoint d_address;
    std::size_t d_limit;
    output_waiter d_waiter;
    delivery& d_account;
    unsigned d_asked = 0;
    bool d_behind = false;
    std::optional<rtp_wrapper> d_rtp;
};

} // namespace

std::unique_ptr<byte_input> open_udp_input(const endpoint& from,
                                           const socket_config& config,
                                           wait_hook hook,
                                           counters& drops)
{
    return std::make_unique<udp_input>(from, config, std::move(hook), drops);
}

std::unique_ptr<byte_output> open_udp_output(const endpoint& to,
                                             const socket_config& config,
                                             wait_hook hook,
                                             delivery& account)
{
    return std::make_unique<udp_output>(to, config, std::move(hook), account);
}

} // namespace gr::datacast::io
