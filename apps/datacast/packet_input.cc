// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_input.h"

#include "ip/header.h"

namespace gr::datacast::cli {
namespace {

std::pair<ip::address, std::uint16_t> parse_socket_address(const char* option,
                                                           std::string_view text)
{
    const auto colon = text.rfind(':');
    auto host = text.substr(0, colon);
    const bool bracketed = host.starts_with('[') && host.ends_with(']');
    const auto address =
        ip::address::parse(bracketed ? host.substr(1, host.size() - 2) : host);
    if (colon == text.npos || !address || address->is_v6() != bracketed)
        throw config_error(option, text,
                           "ADDRESS:PORT, such as 239.1.1.1:5004 or [ff0e::1]:5004");
    return { *address, parse_integer_option(option, text.substr(colon + 1), 0, 65535) };
}

/// Ethernet's jumbo frames end at 9,000 bytes, and few senders of TCP use even those.
bool seems_offloaded(const packet_view& packet)
{
    if (packet.data.size() <= 1500)
        return false;
    const auto header = ip::header_of(packet);
    return header &&
           (header->next_protocol == ip::tcp_protocol || packet.data.size() > 9000);
}

} // namespace

void udp_flow_config::describe(option_set& options)
{
    options.text(
        "udp_destination", destination,
        "ADDRESS:PORT. Each datagram of a udp:// input is then plain data, and is sent "
        "in an IP packet to there.");
    options.text("udp_source", source,
                 "ADDRESS:PORT that those packets come from. By default 192.0.2.1 or "
                 "2001:db8::1, and the destination's port.");
}

io::supply packet_input::supply_of(const io::endpoint& from)
{
    using kind = io::endpoint::kind;
    if (from.is_interface() || from.type == kind::udp)
        return io::supply::live;
    return from.type == kind::tcp_listen || from.type == kind::tcp_connect
               ? io::supply::endless
               : io::supply::finite;
}

packet_input::packet_input(const io::endpoint& from,
                           const settings& how,
                           io::wait_hook hook,
                           counters& drops)
    : d_from(from), d_how(how), d_hook(std::move(hook)), d_drops(drops)
{
    if (!how.flow.destination.empty() || !how.flow.source.empty()) {
        const auto to = parse_socket_address("udp_destination", how.flow.destination);
        const auto usual = to.first.is_v6() ? "[2001:db8::1]:" : "192.0.2.1:";
        d_flow.emplace(
            parse_socket_address("udp_source", how.flow.source.empty()
                                                   ? usual + std::to_string(to.second)
                                                   : how.flow.source),
            to);
        if (d_flow->first.first.is_v6() != to.first.is_v6())
            throw config_error("udp_source",
                               "it must be of the destination's version of IP");
        if (from.type != io::endpoint::kind::udp || how.plain_bytes)
            throw config_error("udp_destination",
                               "it needs a udp:// input, and a link for packets");
    }
    if (from.is_interface()) {
        d_interface.emplace(from.name, from.type == io::endpoint::kind::tap,
                            how.interface);
        d_interface->start_reading();
        return;
    }
    d_bytes = io::open_input(from, how.socket, d_hook, drops);
    if (supply_of(from) == io::supply::finite && !how.plain_bytes)
        open_capture({});
}

void packet_input::open_capture(bytes_view head)
{
    d_capture.emplace(*d_bytes, head, d_from.text, d_drops);
    d_capture->require_packets(d_how.bridged);
}

std::optional<io::timed_packet> packet_input::next()
{
    const auto supply = supply_of(d_from);
    if (supply != io::supply::live && !d_how.plain_bytes)
        return supply == io::supply::finite ? next_from_file() : next_from_peers();
    if (d_interface) {
        const auto packet = d_interface->read(d_hook, d_how.bridged);
        return packet ? std::optional(io::timed_packet{ *packet, io::now() })
                      : std::nullopt;
    }
    while (const auto data = d_bytes->read()) {
        const auto time = supply == io::supply::live ? io::now() : timestamp{};
        if (!d_flow && !data->empty())
            return io::timed_packet{ { *data }, time };
        constexpr std::size_t most_in_ipv4 = 65507;
        if (d_flow && data->size() > most_in_ipv4) {
            d_drops.count(drop::oversize);
        } else if (d_flow) {
            const auto& [from, to] = *d_flow;
            d_packet =
                ip::make_udp_packet(from.first, from.second, to.first, to.second, *data);
            return io::timed_packet{
                { d_packet, to.first.is_v6() ? protocol::ipv6 : protocol::ipv4 }, time
            };
        }
    }
    return std::nullopt;
}

std::optional<io::timed_packet> packet_input::next_from_file()
try {
    const auto packet = d_capture->next_packet(d_how.bridged);
    d_offloaded += packet && seems_offloaded(packet->packet);
    d_has_given |= packet.has_value();
    return packet;
} catch (const io::bad_capture& damage) {
    // What came before it is good.
    if (!d_has_given)
        throw;
    d_damage = damage.what();
    return std::nullopt;
}

/// Each connection brings a capture of its own.
std::optional<io::timed_packet> packet_input::next_from_peers()
{
    for (;; d_capture.reset()) {
        try {
            if (!d_capture) {
                const auto head = d_bytes->read();
                if (!head)
                    return std::nullopt;
                if (head->empty())
                    continue;
                open_capture(*head);
            }
            if (const auto packet = d_capture->next_packet(d_how.bridged))
                return packet;
        } catch (const io::bad_capture& failure) {
            d_drops.count(drop::bad_capture);
            if (d_how.socket.tell)
                d_how.socket.tell(failure.what());
            d_bytes->hang_up();
        }
    }
}

void packet_input::count_overflow()
{
    if (d_interface)
        d_interface->count_overflow(d_drops);
}

void packet_input::close()
{
    if (d_interface)
        d_interface->finish_reading(d_drops);
    else
        d_bytes->close();
}

} // namespace gr::datacast::cli
