// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/delivery.h"
#include "io/endpoint.h"
#include <gnuradio/datacast/core/options.h>

#include <memory>

namespace gr::datacast::io {

struct socket_config {
    std::string multicast_interface;
    int ttl = 1;
    std::size_t datagram_bytes = 0;
    bool rtp = false;
    /// Takes a line for the user, such as what an output is waiting for.
    std::function<void(const std::string&)> tell;

    void describe(option_set& options);
    void describe_ttl(option_set& options);
};

/// Bytes from a file, pipe or socket. Every function here throws io::error.
class byte_input
{
public:
    virtual ~byte_input() = default;
    /// The next datagram or run of bytes, valid until the next call. Nothing at the end,
    /// or if the hook gave up. An empty run means that a connection ended.
    virtual std::optional<bytes_view> read() = 0;
    /// Data were lost just before what read() last gave.
    virtual bool follows_gap() const { return false; }
    /// The size of a regular file.
    virtual std::optional<std::uint64_t> size() const { return std::nullopt; }
    /// Ends the present connection, if there is one.
    virtual void hang_up() {}
    /// The run is over: counts what has arrived and will not be read.
    virtual void close() {}
};

class byte_output
{
public:
    virtual ~byte_output() = default;
    /// Takes one unit: a frame, a record or a datagram. If a file runs out of space, it
    /// is cut back to its last whole unit.
    virtual void write(bytes_view unit) = 0;
    /// Takes what each reader must get first. Call it before write().
    virtual void write_header(bytes_view header)
    {
        write(header);
        flush();
    }
    /// Call it whenever the input is idle.
    virtual void flush() {}
    /// False while the reader of a live output is behind.
    virtual bool is_ready() { return true; }
    /// Waits until the reader has everything, and counts what it will never get.
    virtual void close() { flush(); }

    /// The units that a file took, and then could not write.
    virtual std::size_t lost_units() const { return 0; }
};

/// `drops` counts what is lost before it can be read.
std::unique_ptr<byte_input> open_input(const endpoint& from,
                                       const socket_config& config,
                                       wait_hook hook,
                                       counters& drops);

std::unique_ptr<byte_output> open_output(const endpoint& to,
                                         const socket_config& config,
                                         wait_hook hook,
                                         delivery& account);

} // namespace gr::datacast::io

namespace gr::datacast::drop {
inline constexpr reason receive_overflow{
    "receive_overflow",
    "The kernel dropped datagrams because we read too slowly, or for a bad checksum; "
    "raise net.core.rmem_max, or use a quicker output."
};
inline constexpr reason unread_at_end{
    "unread_at_end",
    "Datagrams or packets were waiting to be read when the run was stopped."
};
inline constexpr reason connection_lost{
    "connection_lost",
    "A TCP peer went, or stalled and gave way to the next, before it had acknowledged "
    "these frames or packets."
};
inline constexpr reason connection_reset{
    "connection_reset",
    "A TCP connection broke, which may have cost data that the other end still held."
};
} // namespace gr::datacast::drop
