// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <string>

namespace gr::datacast::io {

/// Where data comes from or goes to.
struct endpoint {
    enum class kind { file, standard, tun, tap, udp, tcp, tcp_listen, tcp_connect };

    /// Takes a path, "-", "tun:NAME", "tap:NAME", or "udp", "tcp", "tcp-listen" or
    /// "tcp-connect" before "://HOST:PORT". HOST may end in "%INTERFACE", and in UDP
    /// start with "SOURCE@". Throws config_error.
    static endpoint parse(const std::string& text);

    bool is_interface() const { return type == kind::tun || type == kind::tap; }
    bool is_socket() const { return type >= kind::udp; }

    kind type = kind::file;
    /// As it was given, for messages.
    std::string text;
    /// The path, interface or host.
    std::string name;
    std::uint16_t port = 0;
    /// The interface after a host's "%".
    std::string zone;
    /// The one sender of a multicast group that is wanted.
    std::string source;
};

} // namespace gr::datacast::io
