// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/tuntap.h"

#include "core/text.h"
#include "io/netlink.h"
#include "io/stream.h"
#include "ip/ethernet.h"
#include "ip/header.h"
#include "ip/ingress.h"

#include <fcntl.h>
#include <ifaddrs.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

namespace gr::datacast {

void interface_config::describe(option_set& options)
{
    options.list("address", address,
                 "An address for the interface, such as 10.7.0.1/24 or fd07::1/64.");
    options.integer("mtu", mtu, 68, 65521, "The interface's MTU.");
}

namespace io {
namespace {

ifreq request_for(const std::string& name)
{
    ifreq request{};
    name.copy(request.ifr_name, IFNAMSIZ - 1);
    return request;
}

bool has_address(const std::string& name, const ip::address& wanted)
{
    ifaddrs* list = nullptr;
    if (::getifaddrs(&list) != 0)
        return false;
    bool found = false;
    for (const auto* entry = list; entry; entry = entry->ifa_next) {
        const auto* address = entry->ifa_addr;
        if (!address || name != entry->ifa_name ||
            address->sa_family != (wanted.is_v6() ? AF_INET6 : AF_INET))
            continue;
        const void* octets = &reinterpret_cast<const sockaddr_in*>(address)->sin_addr;
        if (wanted.is_v6())
            octets = &reinterpret_cast<const sockaddr_in6*>(address)->sin6_addr;
        found |= std::memcmp(octets, wanted.octets().data(), wanted.octets().size()) == 0;
    }
    ::freeifaddrs(list);
    return found;
}

[[noreturn]] void fail(const std::string& what, int code, const std::string& fix)
{
    const error plain(what, code);
    if (code == EPERM || code == EACCES)
        throw error(plain.what() + (". Run once: " + fix));
    throw plain;
}

} // namespace

tuntap::tuntap(const std::string& name, bool tap, const interface_config& config)
    : d_name(name), d_tap(tap), d_received(1 << 16 | 64)
{
    constexpr auto allowed =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.";
    if (name.empty() || name.size() >= IFNAMSIZ ||
        name.find_first_not_of(allowed) != std::string::npos)
        throw config_error("interface", name, "1 to 15 letters, digits, '-', '_' or '.'");
    for (const auto& address : config.address)
        for (const auto part : split(address, ","))
            ip::parse_prefix_option("address", part);
    try {
        attach();
    } catch (const error& refusal) {
        // Name every step at once, so that the user need not come back for each.
        std::string text = refusal.what();
        if (text.find("tuntap add") != std::string::npos) {
            for (const auto& address : config.address)
                for (const auto part : split(address, ","))
                    text.append(" && sudo ip address add ")
                        .append(trim(part))
                        .append(" dev " + name);
            text += " && sudo ip link set " + name +
                    (config.mtu ? " mtu " + std::to_string(*config.mtu) : "") + " up";
        }
        throw error(text);
    }
    stop_reading();
    configure(checked(config));
}

void tuntap::set_queue(short flags)
{
    // This fails, harmlessly, if it is so already or the device has a single queue.
    ifreq request{};
    request.ifr_flags = flags;
    ::ioctl(d_device.get(), TUNSETQUEUE, &request);
}

void tuntap::stop_reading()
{
    set_queue(IFF_DETACH_QUEUE);
    d_dropped.reset();
}

void tuntap::start_reading()
{
    const auto state = [this] { return state_of(d_device).value_or(device_state{}); };
    // A program that only writes is a reader for a moment as it opens the device.
    for (int attempt = 0; attempt < 20; ++attempt) {
        if (state().readers == 0) {
            set_queue(IFF_ATTACH_QUEUE);
            if (const auto attached = state(); attached.readers <= 1) {
                d_dropped = attached.dropped;
                return;
            }
            stop_reading();
        }
        wait_for(-1, 0, nullptr, std::chrono::milliseconds(10));
    }
    throw error("another program reads " + d_name +
                ", and each would get only some of its packets");
}

void tuntap::count_overflow(counters& drops)
{
    if (const auto state = d_dropped ? state_of(d_device) : std::nullopt;
        state && state->dropped > *d_dropped)
        drops.count(drop::interface_overflow,
                    state->dropped - *std::exchange(d_dropped, state->dropped));
}

void tuntap::finish_reading(counters& drops)
{
    // More than the device's queue holds, so that a sender cannot keep us here.
    constexpr int most = 50'000;
    for (int count = 0; d_dropped && count < most &&
                        ::read(d_device.get(), d_received.data(), d_received.size()) >= 0;
         ++count)
        drops.count(drop::unread_at_end);
    count_overflow(drops);
    stop_reading();
}

void tuntap::attach()
{
    d_device = descriptor(::open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC));
    if (!d_device && errno == ENOENT)
        throw error("cannot open /dev/net/tun. Run once: sudo modprobe tun");
    if (!d_device)
        fail("cannot open /dev/net/tun", errno, "sudo chmod 666 /dev/net/tun");

    // Several queues let `encap` and `decap` share a device; an existing one may have
    // just one.
    auto request = request_for(d_name);
    const auto attempt = [&](int flags) {
        request.ifr_flags = (d_tap ? IFF_TAP : IFF_TUN) | IFF_NO_PI | flags;
        return ::ioctl(d_device.get(), TUNSETIFF, &request) == 0;
    };
    if (attempt(IFF_MULTI_QUEUE) || (errno == EINVAL && attempt(0)))
        return;

    const int code = errno;
    const std::string mode = d_tap ? "tap" : "tun";
    const auto fix =
        (::if_nametoindex(d_name.c_str()) ? "sudo ip link delete " + d_name + " && "
                                          : "") +
        "sudo ip tuntap add dev " + d_name + " mode " + mode + " multi_queue user " +
        std::to_string(::getuid());
    if (code == EBUSY)
        throw error(d_name +
                    " is in use and has a single queue. To share it, run once: " + fix);
    if (code == EINVAL)
        throw error(d_name + " exists, but is not a " + mode + " interface");
    fail("cannot open " + mode + ":" + d_name, code, fix);
}

void tuntap::configure(const interface_config& config)
{
    // Only what differs is set, so a device that was made ready needs no permission.
    const descriptor control(::socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    auto request = request_for(d_name);
    const auto ask = [&](unsigned long what) {
        return ::ioctl(control.get(), what, &request) == 0;
    };
    if (config.mtu && (!ask(SIOCGIFMTU) || request.ifr_mtu != *config.mtu)) {
        request.ifr_mtu = *config.mtu;
        if (!ask(SIOCSIFMTU))
            fail("cannot set the MTU of " + d_name, errno,
                 "sudo ip link set " + d_name + " mtu " + std::to_string(*config.mtu));
    }
    if (ask(SIOCGIFFLAGS) && !(request.ifr_flags & IFF_UP)) {
        request.ifr_flags |= IFF_UP;
        if (!ask(SIOCSIFFLAGS))
            fail("cannot bring up " + d_name, errno,
                 "sudo ip link set " + d_name + " up");
    }
    for (const auto& entry : config.address) {
        for (const auto part : split(entry, ",")) {
            const auto address = ip::parse_prefix_option("address", part);
            if (const int code =
                    has_address(d_name, address.base) ? 0 : add_address(d_name, address))
                fail("cannot give " + d_name + " the address " + address.to_string(),
                     code,
                     "sudo ip address add " + address.to_string() + " dev " + d_name);
        }
    }
}

bool tuntap::is_broadcast(const packet_view& packet, bool was_idle)
{
    if (packet.protocol_type != protocol::ipv4)
        return false;
    const ip::address destination(packet.data.subspan(16, 4));
    // A subnet's broadcast ends in two ones or more, so a busy link seldom has to ask.
    if (was_idle || (destination.octets().back() & 3) == 3)
        d_broadcasts.refresh(d_device);
    return d_broadcasts.contains(destination);
}

std::optional<packet_view> tuntap::read(const wait_hook& hook, bool bridged)
{
    for (bool was_idle = false;; was_idle = true) {
        const auto size = ::read(d_device.get(), d_received.data(), d_received.size());
        if (size >= 0) {
            const auto data = bytes_view(d_received).first(size);
            auto packet = d_tap ? ip::from_ethernet(data, bridged) : ip::from_ip(data);
            if (!d_tap && packet && is_broadcast(*packet, was_idle))
                packet->label = label::broadcast();
            return packet.value_or(packet_view{ data });
        }
        if (errno != EAGAIN && errno != EINTR)
            throw error("cannot read " + d_name, errno);
        if (!wait_for(d_device.get(), POLLIN, hook))
            return std::nullopt;
    }
}

label tuntap::own_address()
{
    // Asked each time, since udev or the user may change it.
    ifreq request{};
    ::ioctl(d_device.get(), SIOCGIFHWADDR, &request);
    byte_reader reader(
        { reinterpret_cast<const std::uint8_t*>(request.ifr_hwaddr.sa_data), 6 });
    return label::read(reader, 6);
}

const reason* tuntap::write(const packet_view& given)
{
    auto packet = given;
    if (!d_tap) {
        if (packet.protocol_type == protocol::bridged)
            packet = ip::from_ethernet(packet.data).value_or(packet);
        if (!ip::header_of(packet))
            return &drop::not_ip;
    } else if (packet.protocol_type != protocol::bridged) {
        // TCP ignores frames that are not addressed to this host in particular.
        if (packet.label.size() != 6) {
            const auto header = ip::header_of(packet);
            packet.label =
                header ? ip::multicast_label(ip::address(header->destination)) : label{};
        }
        ip::to_ethernet(packet, packet.label.empty() ? own_address() : label{}, d_frame);
        // The link does not carry the source, and a bridge would refuse one of zeros.
        d_frame[6] = 0x02;
        packet.data = d_frame;
    }
    if (::write(d_device.get(), packet.data.data(), packet.data.size()) > 0)
        return nullptr;
    if (errno == EBADFD)
        throw error("cannot write " + d_name + ": the interface was deleted");
    return &drop::kernel_refused;
}

} // namespace io
} // namespace gr::datacast
