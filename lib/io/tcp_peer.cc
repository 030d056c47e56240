// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/tcp_peer.h"

#include <netinet/tcp.h>

namespace gr::datacast::io {
namespace {

using asio::ip::tcp;

constexpr std::chrono::milliseconds retry_pause(250), connect_limit(3000);

} // namespace

tcp_peer::tcp_peer(const endpoint& where, bool is_input)
{
    for (const auto& address : resolve(where.name, where, interface_of(where)))
        d_addresses.emplace_back(address, where.port);

    // A plain input joins a server that is already there, and otherwise becomes one.
    const bool either = where.type == endpoint::kind::tcp && is_input;
    while (either && !poll() && d_absence.empty())
        wait_for(awaited_descriptor(), awaited_events(), nullptr, patience);
    if (d_connected || !(either || where.type == endpoint::kind::tcp_listen))
        return;

    error_code code, ignored;
    for (const auto& address : d_addresses) {
        if (code = open_for(d_listener, address); !code) {
            d_listener.set_option(tcp::acceptor::reuse_address(true), ignored);
            d_listener.bind(address, code);
        }
        if (!is_elsewhere(code))
            break;
    }
    if (!code)
        d_listener.listen(4, code);
    if (!code)
        d_absence = "no client was connected";
    else if (either && is_elsewhere(code))
        d_listener.close(ignored);
    else
        throw error("cannot listen on " + where.text, code.value());
}

bool tcp_peer::poll()
{
    if (d_connected)
        return true;
    if (is_server()) {
        error_code code;
        if (d_listener.accept(d_socket, code); !code)
            welcome();
        return d_connected;
    }
    while (!d_connected && now() >= d_next_try) {
        if (!d_socket.is_open())
            start_attempt();
        d_context.restart();
        d_context.poll();
        if (!d_outcome && now() < d_give_up)
            break;
        end_attempt(d_outcome.value_or(error_code(asio::error::timed_out)));
    }
    return d_connected;
}

void tcp_peer::start_attempt()
{
    const auto& address = d_addresses[d_next_address];
    d_give_up = now() + connect_limit;
    d_outcome.reset();
    if (const auto code = open_for(d_socket, address))
        d_outcome = code;
    else
        d_socket.async_connect(address, [this](const error_code& outcome) {
            if (outcome != asio::error::operation_aborted)
                d_outcome = outcome;
        });
}

void tcp_peer::end_attempt(const error_code& outcome)
{
    error_code ignored;
    // On loopback, a client that keeps trying may be given the very port that it calls.
    if (!outcome && d_socket.local_endpoint(ignored) != d_socket.remote_endpoint(ignored))
        return welcome();
    d_socket.close(ignored);
    if (++d_next_address == d_addresses.size()) {
        d_next_address = 0;
        d_next_try = now() + retry_pause;
        d_absence = (outcome ? outcome : asio::error::connection_refused).message();
    }
}

void tcp_peer::welcome()
{
    d_connected = true;
    error_code ignored;
    d_socket.non_blocking(true, ignored);
    d_socket.set_option(tcp::no_delay(true), ignored);
    // An idle peer that vanishes without a word is noticed within half a minute.
    d_socket.set_option(tcp::socket::keep_alive(true), ignored);
    set_native_option(d_socket, IPPROTO_TCP, TCP_KEEPIDLE, 10);
    set_native_option(d_socket, IPPROTO_TCP, TCP_KEEPINTVL, 5);
    set_native_option(d_socket, IPPROTO_TCP, TCP_KEEPCNT, 3);
}

int tcp_peer::awaited_descriptor()
{
    return is_server() ? d_listener.native_handle() : d_socket.native_handle();
}

bool tcp_peer::has_other_caller()
{
    pollfd listener{ d_listener.native_handle(), POLLIN };
    return ::poll(&listener, 1, 0) > 0;
}

void tcp_peer::hang_up()
{
    error_code ignored;
    d_socket.close(ignored);
    d_connected = false;
    d_next_try = now() + retry_pause;
    if (!is_server())
        d_absence = "the server closed the connection";
}

} // namespace gr::datacast::io
