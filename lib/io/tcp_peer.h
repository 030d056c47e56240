// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/socket.h"

#include <poll.h>

namespace gr::datacast::io {

/// One TCP peer at a time, as server or client, found again whenever it goes.
class tcp_peer
{
public:
    /// Throws io::error if it should listen and cannot.
    tcp_peer(const endpoint& where, bool is_input);

    /// Accepts, or moves an attempt to connect along, without waiting. Returns true if
    /// there is a peer.
    bool poll();
    /// What to wait for while poll() gives false. It is for at most `patience`.
    int awaited_descriptor();
    short awaited_events() const { return is_server() ? POLLIN : POLLOUT; }
    static constexpr std::chrono::milliseconds patience{ 50 };

    asio::ip::tcp::socket& socket() { return d_socket; }
    bool is_connected() const { return d_connected; }
    bool is_server() const { return d_listener.is_open(); }
    bool has_other_caller();
    /// Why there is no peer. Empty until the first attempts have failed.
    const std::string& absence() const { return d_absence; }

    void hang_up();

private:
    void start_attempt();
    void end_attempt(const error_code& outcome);
    void welcome();

    asio::io_context d_context;
    asio::ip::tcp::acceptor d_listener{ d_context };
    asio::ip::tcp::socket d_socket{ d_context };
    std::vector<asio::ip::tcp::endpoint> d_addresses;
    std::size_t d_next_address = 0;
    std::optional<error_code> d_outcome;
    std::string d_absence;
    bool d_connected = false;
    timestamp d_next_try{}, d_give_up{};
};

} // namespace gr::datacast::io
