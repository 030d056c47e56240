// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framer.h"
#include "ip/splice_guard.h"
#include "tlv/decompressor.h"

namespace gr::datacast::tlv {

/// Keeps out the packets that a loss has made of the halves of two, and keeps the others
/// in order. Those of verified frames pass at once, unless a gap is inside them.
class salvage
{
public:
    salvage(bool drop_suspects, packet_sink& next, counters& drops)
        : d_next(next), d_drops(drops), d_guard(drop_suspects, drops)
    {
    }

    /// Takes a packet that was sent uncompressed.
    void offer(const packet_view& packet, const placing& place);

    /// Where to rebuild the next compressed packet.
    bytes& buffer() { return d_waiting.next_buffer(); }
    /// Takes what has become of the compressed packet `value`.
    void offer(bytes_view value, const decompressor::result& found, const placing& place);

    void note_loss() { d_guard.note_loss(); }
    /// The place of this loss is known, so it explains the sequence gaps that follow it.
    void note_gap() { release(0); }
    /// Nothing more is coming for now.
    void flush();
    void add_stats(report& stats) const { d_guard.add_stats(stats); }

private:
    /// Why a packet waits. One that is not compressed only keeps its place in the line.
    struct wait_note {
        std::optional<std::uint16_t> context_id;
        ip::exposure risk = ip::exposure::none;
        bool refused = false;

        bool needs_sequence() const { return context_id && risk != ip::exposure::none; }
    };
    static constexpr std::size_t most_waiting = 32;

    ip::exposure exposure_of(bytes_view packet, const placing& place) const;
    void release(std::size_t left);
    [[gnu::always_inline]] void pass(const packet_view& packet, ip::exposure risk)
    {
        d_guard.pass(packet, risk,
                     [this](const packet_view& good) { d_next.deliver(good); });
    }

    packet_sink& d_next;
    counters& d_drops;
    ip::splice_guard d_guard;
    held_packets<wait_note> d_waiting{ most_waiting + 1 };
};

} // namespace gr::datacast::tlv
