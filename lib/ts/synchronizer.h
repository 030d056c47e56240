// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ts/packet.h"

namespace gr::datacast::ts {

/// Finds the packets in a stream that starts anywhere and is cut anywhere. They may be
/// 188 bytes apart, 192 (a time code before each) or 204 (parity after each). A push that
/// is one RTP datagram (RFC 2250) loses its header. Holds under 5 kB between calls.
class synchronizer
{
public:
    explicit synchronizer(counters& drops) : d_drops(drops) {}

    void push(bytes_view data, packet_handler& handler);
    /// Live input has paused: takes what is held if it is whole packets, however few.
    void pause(packet_handler& handler);
    /// The input has ended: delivers what it can and counts the rest.
    void finish(packet_handler& handler);
    /// The next bytes do not follow on from the last.
    void break_off(packet_handler& handler);

    std::uint64_t packets() const { return d_packets; }
    /// How often a sync byte was not where it should be.
    std::uint64_t breaks() const { return d_breaks; }
    /// Sync that is lost again and again is another link's headers between the packets.
    bool is_steady() const { return d_breaks <= 1 + d_packets / 100; }
    /// Bytes that belonged to no packet.
    std::uint64_t skipped_bytes() const { return d_skipped; }
    /// "ts", "ts192", "ts204" or "rtp".
    std::string container() const
    {
        return d_rtp                    ? "rtp"
               : d_stride > packet_size ? "ts" + std::to_string(d_stride)
                                        : "ts";
    }

private:
    enum class patience { wait, paused, ended };

    bytes_view strip_rtp(bytes_view data);
    bool is_repeat(bytes_view data);
    std::size_t consume(bytes_view data, patience patience, packet_handler& handler);
    std::size_t search(bytes_view data, patience patience);
    void consume_held(patience patience, packet_handler& handler);
    void skip(std::size_t size);
    void start_over();

    counters& d_drops;
    bytes d_held, d_last_datagram;
    std::size_t d_stride = 0;
    /// What is left of the bytes between two packets.
    std::size_t d_gap = 0;
    bool d_locked = false;
    bool d_rtp = false;
    std::uint64_t d_packets = 0, d_skipped = 0, d_breaks = 0;
};

} // namespace gr::datacast::ts

namespace gr::datacast::drop {
inline constexpr reason lost_ts_sync{
    "lost_sync", "A TS sync byte was missing; bytes were skipped up to the next packet."
};
inline constexpr reason no_ts_sync{
    "no_ts_sync",
    "The input holds no TS packets of 188, 192 or 204 bytes; see `container`."
};
} // namespace gr::datacast::drop
