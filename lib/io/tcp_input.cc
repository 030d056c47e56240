// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/tcp_peer.h"
#include "io/transports.h"

namespace gr::datacast::io {
namespace {

class tcp_input final : public byte_input
{
public:
    tcp_input(const endpoint& from, wait_hook hook, counters& drops)
        : d_peer(from, true), d_hook(std::move(hook)), d_drops(drops)
    {
    }

    std::optional<bytes_view> read() override
    {
        constexpr std::chrono::seconds silence(1);
        const auto start = now();
        // The waits below are short, but the hook wants to know the time in all.
        const wait_hook hook = [&](timestamp) -> std::optional<timestamp> {
            return d_hook ? d_hook(now() - start) : silence;
        };
        while (!d_peer.poll())
            if (!wait_for(d_peer.awaited_descriptor(), d_peer.awaited_events(), hook,
                          tcp_peer::patience))
                return std::nullopt;

        for (const auto connected = now();;) {
            error_code code;
            const auto size = d_peer.socket().read_some(asio::buffer(d_buffer), code);
            d_follows_gap = size > 0 && std::exchange(d_broke, false);
            if (size > 0)
                return bytes_view(d_buffer).first(size);
            if (!would_block(code) && code != asio::error::eof)
                d_drops.count(drop::connection_reset);
            // A sender that has restarted must not wait for its old connection to time
            // out.
            if (!would_block(code) ||
                (now() - connected >= silence && d_peer.has_other_caller())) {
                d_broke |= code != asio::error::eof;
                d_peer.hang_up();
                return bytes_view();
            }
            if (!wait_for(d_peer.socket().native_handle(), POLLIN, hook, silence))
                return std::nullopt;
        }
    }

    bool follows_gap() const override { return d_follows_gap; }
    void hang_up() override { d_peer.hang_up(); }

private:
    tcp_peer d_peer;
    wait_hook d_hook;
    counters& d_drops;
    bool d_broke = false, d_follows_gap = false;
    bytes d_buffer = bytes(1 << 16);
};

} // namespace

std::unique_ptr<byte_input>
open_tcp_input(const endpoint& from, wait_hook hook, counters& drops)
{
    return std::make_unique<tcp_input>(from, std::move(hook), drops);
}

} // namespace gr::datacast::io
