// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/descriptor.h"
#include <gnuradio/datacast/core/counters.h>

namespace gr::datacast::io {

/// What feeds an output, which decides what the output does when its reader is slow.
enum class supply {
    /// A file. The output waits.
    finite,
    /// A stream with no end, which can wait for a while.
    endless,
    /// Packets that cannot wait, so the output never does. Whoever writes asks is_ready()
    /// first, and keeps the packets in a queue that has bounds.
    live,
};

/// The account of one output: what got through, and what did not and why.
class delivery
{
public:
    delivery(supply kind, counters& drops) : d_kind(kind), d_drops(drops) {}

    supply kind() const { return d_kind; }

    /// An output file that exists is left as it is until the run has something to put
    /// there; with `until_the_end`, until it is closed.
    void spare_old_file(bool until_the_end)
    {
        d_spares = until_the_end ? spare::to_end : spare::to_first_unit;
    }
    enum class spare { no, to_first_unit, to_end };
    spare spares() const { return d_spares; }

    void succeeded() { d_any_through = true; }
    void lose(const reason& why, std::uint64_t units, const std::string& cause);
    /// For losses that are a part of normal running, as long as something gets through.
    void forgo(const reason& why, std::uint64_t units, const std::string& cause);

    /// Throws io::error, with the first cause, if the run could not deliver.
    void require(const std::string& output_name) const;

private:
    supply d_kind;
    spare d_spares = spare::no;
    counters& d_drops;
    bool d_any_through = false;
    std::string d_lost_because, d_forgone_because;
};

/// Waits for an output. After the hook has given up, a reader that is merely slow still
/// has half a second in all to take the rest.
class output_waiter
{
public:
    explicit output_waiter(wait_hook hook) : d_hook(std::move(hook)) {}

    /// As wait_for(). Returns false once that time is over.
    bool wait(int fd, short events, timestamp limit = timestamp::max());
    bool is_stopping() const { return d_deadline.has_value(); }

private:
    wait_hook d_hook;
    std::optional<timestamp> d_deadline;
};

/// A live output holds no more than this for a slow reader.
inline constexpr std::size_t max_live_backlog = 8 << 20;
inline constexpr const char* reader_stalled = "the reader did not take it in time";

} // namespace gr::datacast::io

namespace gr::datacast::drop {
inline constexpr reason send_failed{
    "send_failed",
    "A socket could not send: no route, no peer connected, or too large a datagram."
};
inline constexpr reason output_blocked{
    "output_blocked",
    "The reader of a pipe or socket had not taken these frames or packets when the run "
    "ended."
};
} // namespace gr::datacast::drop
