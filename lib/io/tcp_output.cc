// SPDX-License-Identifier: GPL-3.0-or-later
// That the kernel took a unit does not mean that the peer will get it. So each is kept
// until it is acknowledged, and what a lost peer never acknowledged is counted.
#include "io/tcp_peer.h"
#include "io/transports.h"

#include <netinet/tcp.h>

#include <deque>

namespace gr::datacast::io {
namespace {

using namespace std::chrono_literals;

/// A peer that takes nothing for this long gives way to one that is waiting.
constexpr timestamp live_stall = 1s, file_stall = 5s;
/// A peer that answers nothing for this long has vanished.
constexpr timestamp vanish_limit = 15s;
/// How long a file waits for a tcp:// server that it has lost.
constexpr timestamp return_limit = 10s;
/// How long to wait, at the end, for the peer to close or to reset.
constexpr timestamp farewell_limit = 3s;
constexpr timestamp watch_period = 10ms;

/// The units that have not been acknowledged, in order. Some have been sent.
class backlog
{
public:
    void add(bytes_view unit)
    {
        append(d_data, unit);
        d_sizes.push_back(unit.size());
    }

    bool empty() const { return d_sizes.empty(); }
    bytes_view unsent() const { return bytes_view(d_data).subspan(d_sent); }
    void mark_sent(std::size_t size) { d_sent += size; }
    void rewind() { d_sent = d_start; }

    /// Forgets the units before the last `unacknowledged` bytes that were sent. Returns
    /// true if there were any.
    bool settle(std::size_t unacknowledged)
    {
        const auto before = d_sizes.size();
        for (; !empty() && d_start + d_sizes.front() + unacknowledged <= d_sent;
             d_sizes.pop_front())
            d_start += d_sizes.front();
        if (d_start > d_data.size() / 2) {
            d_data.erase(d_data.begin(), d_data.begin() + d_start);
            d_sent -= std::exchange(d_start, 0);
        }
        return d_sizes.size() < before;
    }

    /// Returns how many units there were.
    std::size_t clear()
    {
        d_data.clear();
        d_start = d_sent = 0;
        return std::exchange(d_sizes, {}).size();
    }

private:
    bytes d_data;
    std::deque<std::size_t> d_sizes;
    std::size_t d_start = 0, d_sent = 0;
};

class tcp_output final : public byte_output
{
public:
    tcp_output(const endpoint& to,
               const socket_config& config,
               wait_hook hook,
               delivery& account)
        : d_to(to),
          d_tell(config.tell),
          d_peer(to, false),
          d_waiter(std::move(hook)),
          d_account(account),
          d_live(account.kind() == supply::live)
    {
        pump();
    }

    void write_header(bytes_view header) override
    {
        d_header.assign(header.begin(), header.end());
        d_header_left = d_header;
        flush();
    }

    void write(bytes_view unit) override
    {
        if (d_backlog.unsent().size() > max_live_backlog)
            return d_account.lose(drop::output_blocked, 1, reader_stalled);
        if (d_backlog.empty())
            d_last_progress = now();
        d_backlog.add(unit);
        if (!d_live)
            return wait_until([this] { return d_backlog.unsent().empty(); });
        pump();
        if (!d_peer.is_connected())
            d_account.forgo(drop::send_failed, d_backlog.clear(), absence());
    }

    void flush() override { pump(); }

    bool is_ready() override
    {
        if (!d_backlog.unsent().empty())
            pump();
        return d_backlog.unsent().empty() || !d_peer.is_connected();
    }

    void close() override
    {
        // Even a capture with no packets is owed to one reader.
        wait_until([this] { return d_backlog.empty() && d_header_left.empty(); });
        if (!d_peer.is_connected())
            return;
        // Closing with unread input would reset the connection, and a peer may then lose
        // what it has acknowledged but not read.
        error_code ignored;
        d_peer.socket().shutdown(asio::socket_base::shutdown_send, ignored);
        for (const auto end = now() + farewell_limit;
             listen_to_peer() && !d_peer_has_closed && now() < end;)
            if (!d_waiter.wait(fd(), POLLIN, end - now()))
                break;
    }

private:
    int fd() { return d_peer.socket().native_handle(); }
    std::string absence() const
    {
        return d_peer.absence().empty() ? "the server did not answer" : d_peer.absence();
    }

    template <typename Condition>
    void wait_until(Condition done)
    {
        for (pump(); !done(); pump()) {
            if (d_given_up ||
                !(d_peer.is_connected() ? wait_for_room() : wait_for_peer())) {
                const bool stalled = d_peer.is_connected();
                if (!d_given_up)
                    d_given_up = stalled ? reader_stalled : absence();
                d_peer.hang_up();
                return d_account.lose(stalled ? drop::output_blocked : drop::send_failed,
                                      d_backlog.clear(), *d_given_up);
            }
        }
    }

    bool wait_for_room()
    {
        // No event tells of an acknowledgement.
        const bool has_more = !d_backlog.unsent().empty() || !d_header_left.empty();
        return d_waiter.wait(has_more ? fd() : -1, POLLOUT, watch_period);
    }

    bool wait_for_peer()
    {
        if (d_lost_at && d_to.type == endpoint::kind::tcp &&
            d_account.kind() == supply::finite && now() - *d_lost_at > return_limit)
            return false;
        if (d_tell && !d_peer.absence().empty() && !std::exchange(d_told, true))
            d_tell("waiting for " + (d_peer.is_server() ? "a client on " + d_to.text
                                                        : d_to.text + ": " + absence()));
        return !d_waiter.is_stopping() &&
               d_waiter.wait(d_peer.awaited_descriptor(), d_peer.awaited_events(),
                             tcp_peer::patience);
    }

    /// Does all that can be done without waiting.
    void pump()
    {
        if (d_given_up)
            return;
        if (d_peer.is_connected() && now() >= d_next_watch)
            watch();
        while (d_peer.is_connected() || welcome()) {
            const auto rest = d_header_left.empty() ? d_backlog.unsent() : d_header_left;
            if (rest.empty())
                return;
            error_code code;
            const auto size =
                d_peer.socket().write_some(asio::buffer(rest.data(), rest.size()), code);
            if (would_block(code))
                return;
            if (code)
                part(code);
            else if (d_header_left.empty())
                d_backlog.mark_sent(size);
            else
                d_header_left = rest.subspan(size);
        }
    }

    bool welcome()
    {
        if (!d_peer.poll())
            return false;
        // What waits in the kernel is delay that the encoder's bounds do not see.
        if (d_live)
            set_native_option(d_peer.socket(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, 16 << 10);
        d_header_left = d_header;
        d_last_progress = now();
        d_peer_has_closed = d_told = false;
        return true;
    }

    void settle()
    {
        int unacknowledged = 0;
        if (::ioctl(fd(), TIOCOUTQ, &unacknowledged) == 0 &&
            d_backlog.settle(unacknowledged)) {
            d_last_progress = now();
            d_lost_at.reset();
            d_account.succeeded();
        }
    }

    /// Notes acknowledgements, and parts with a peer that is gone or in the way.
    void watch()
    {
        d_next_watch = now() + watch_period;
        if (!listen_to_peer())
            return;
        settle();
        const auto stall = d_account.kind() == supply::finite ? file_stall : live_stall;
        if (now() - d_last_progress > stall &&
            (d_peer_has_closed || !d_backlog.empty()) && d_peer.has_other_caller()) {
            // A reset, so that what is counted as lost does not arrive after all.
            error_code ignored;
            d_peer.socket().set_option(asio::socket_base::linger(!d_backlog.empty(), 0),
                                       ignored);
            d_account.lose(drop::connection_lost, d_backlog.clear(),
                           "a client stopped reading");
            return d_peer.hang_up();
        }
        // TCP_USER_TIMEOUT would also drop a peer that is there but has paused.
        tcp_info state{};
        socklen_t size = sizeof state;
        ::getsockopt(fd(), IPPROTO_TCP, TCP_INFO, &state, &size);
        if (std::max(state.tcpi_retransmits, state.tcpi_probes) >= 3 &&
            std::chrono::milliseconds(state.tcpi_last_ack_recv) > vanish_limit)
            part(asio::error::timed_out);
    }

    /// Discards what the peer says. Returns false if the connection broke.
    bool listen_to_peer()
    {
        error_code code;
        std::array<char, 1 << 14> discarded;
        for (int round = 0; round < 64 && !code; ++round)
            d_peer.socket().read_some(asio::buffer(discarded), code);
        if (code == asio::error::eof) {
            // It may have closed only its own half, and still be reading.
            d_peer_has_closed = true;
            int pending = 0;
            socklen_t size = sizeof pending;
            ::getsockopt(fd(), SOL_SOCKET, SO_ERROR, &pending, &size);
            code.assign(pending, boost::system::system_category());
        }
        if (code && !would_block(code))
            part(code);
        return d_peer.is_connected();
    }

    void part(const error_code& code)
    {
        settle();
        // A peer that closed in good order has read all that it acknowledged and none of
        // the rest, so the next one can go on from there.
        if (code == asio::error::broken_pipe && !d_backlog.empty()) {
            d_backlog.rewind();
        } else {
            d_account.lose(drop::connection_reset, 1, code.message());
            d_account.lose(drop::connection_lost, d_backlog.clear(), code.message());
        }
        d_peer.hang_up();
        d_header_left = {};
        d_lost_at = d_lost_at.value_or(now());
    }

    const endpoint d_to;
    const std::function<void(const std::string&)> d_tell;
    tcp_peer d_peer;
    output_waiter d_waiter;
    delivery& d_account;
    const bool d_live;

    backlog d_backlog;
    bytes d_header;
    bytes_view d_header_left;
    timestamp d_last_progress{}, d_next_watch{};
    std::optional<timestamp> d_lost_at;
    /// Why nothing more is sent.
    std::optional<std::string> d_given_up;
    bool d_peer_has_closed = false, d_told = false;
};

} // namespace

std::unique_ptr<byte_output> open_tcp_output(const endpoint& to,
                                             const socket_config& config,
                                             wait_hook hook,
                                             delivery& account)
{
    return std::make_unique<tcp_output>(to, config, std::move(hook), account);
}

} // namespace gr::datacast::io
