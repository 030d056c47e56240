// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/stream.h"

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ip/udp.hpp>
#include <boost/asio/ip/v6_only.hpp>

/// What UDP and TCP share. Sockets are Asio's, used without blocking; waiting is left to
/// wait_for(), which serves pipes and interfaces too.
namespace gr::datacast::io {

namespace asio = boost::asio;
using boost::system::error_code;

/// Every address of a host, IPv4 first, since that is what most receivers and modulators
/// speak. IPv6 addresses get `zone`, an interface's index. Throws io::error.
std::vector<asio::ip::address>
resolve(const std::string& host, const endpoint& where, unsigned zone);

/// The index of the interface that the endpoint's zone or else `otherwise` names, or 0.
/// Throws config_error.
unsigned interface_of(const endpoint& where, const std::string& otherwise = {});

/// Opens a socket or acceptor for that address, in non-blocking mode.
template <typename Socket>
error_code open_for(Socket& socket, const typename Socket::endpoint_type& address)
{
    error_code code;
    socket.close(code);
    if (socket.open(address.protocol(), code); code)
        return code;
    ::fcntl(socket.native_handle(), F_SETFD, FD_CLOEXEC);
    if (address.address().is_v6())
        socket.set_option(asio::ip::v6_only(true), code);
    socket.non_blocking(true, code);
    return code;
}

/// For the options of Linux that Asio has no class for.
template <typename Socket, typename Value>
error_code set_native_option(Socket& socket, int level, int name, const Value& value)
{
    const bool set =
        ::setsockopt(socket.native_handle(), level, name, &value, sizeof value) == 0;
    return { set ? 0 : errno, boost::system::system_category() };
}

/// The address is not one of this host's, so another of the same name may do.
inline bool is_elsewhere(const error_code& code)
{
    return code.value() == EADDRNOTAVAIL || code.value() == EAFNOSUPPORT;
}

inline bool would_block(const error_code& code)
{
    return code == asio::error::would_block || code == asio::error::interrupted;
}

} // namespace gr::datacast::io
