// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/stream.h"

#include "io/transports.h"

namespace gr::datacast::io {
namespace {

void refuse_interface(const endpoint& where)
{
    if (where.is_interface())
        throw config_error("endpoint", where.text,
                           "a file, - or a socket for a link's stream");
}

} // namespace

void socket_config::describe(option_set& options)
{
    options.text("multicast_interface", multicast_interface,
                 "The interface on which a UDP multicast group is joined or sent to.");
    describe_ttl(options);
    options.integer(
        "datagram_bytes", datagram_bytes, 0, 65507,
        "Cut UDP output into datagrams of at most this size; 0 sends a frame in each.");
    options.flag(
        "rtp", rtp,
        "Put an RTP header for a transport stream before each datagram of UDP output.");
}

void socket_config::describe_ttl(option_set& options)
{
    options.integer("ttl", ttl, 0, 255, "The hop limit of UDP multicast that is sent.");
}

std::unique_ptr<byte_input> open_input(const endpoint& from,
                                       const socket_config& config,
                                       wait_hook hook,
                                       counters& drops)
{
    refuse_interface(from);
    if (from.type == endpoint::kind::udp)
        return open_udp_input(from, config, std::move(hook), drops);
    if (from.is_socket())
        return open_tcp_input(from, std::move(hook), drops);
    return open_file_input(from, std::move(hook));
}

std::unique_ptr<byte_output> open_output(const endpoint& to,
                                         const socket_config& config,
                                         wait_hook hook,
                                         delivery& account)
{
    refuse_interface(to);
    if (!to.source.empty())
        throw config_error("endpoint", to.text, "SOURCE@ only for an input");
    if (to.type == endpoint::kind::udp)
        return open_udp_output(to, config, std::move(hook), account);
    if (to.is_socket())
        return open_tcp_output(to, config, std::move(hook), account);
    return open_file_output(to, std::move(hook), account);
}

} // namespace gr::datacast::io
