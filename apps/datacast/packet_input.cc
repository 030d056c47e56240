// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_input.h"

namespace gr::datacast::cli {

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
        return supply == io::supply::finite ? d_capture->next_packet(d_how.bridged)
                                            : next_from_peers();
    if (d_interface) {
        const auto packet = d_interface->read(d_hook, d_how.bridged);
        return packet ? std::optional(io::timed_packet{ *packet, io::now() })
                      : std::nullopt;
    }
    while (const auto data = d_bytes->read())
        if (!data->empty())
            return io::timed_packet{ { *data },
                                     supply == io::supply::live ? io::now()
                                                                : timestamp{} };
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
