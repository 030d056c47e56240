// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/report.h>

namespace gr::datacast {

/// Why something was dropped, or which rule a sender broke. Each is one `inline
/// constexpr` object, declared beside the code that counts it.
struct reason {
    /// The key in reports.
    const char* name;
    /// One sentence for the operator: what happened, and the option that might help.
    const char* meaning;
    /// The clause that the sender broke, where the event proves that it broke one.
    const char* clause = nullptr;
};

/// Counts events by reason, and remembers the frame in which each first occurred.
class counters
{
public:
    struct entry {
        const reason* why;
        std::uint64_t count;
        std::uint64_t first_frame;
    };

    counters() { d_entries.reserve(32); }

    void count(const reason& why, std::uint64_t events = 1);
    /// Sets the number, from 1, of the frame that the following events belong to.
    void set_frame(std::uint64_t frame) { d_frame = frame; }

    std::uint64_t operator[](const reason& why) const;
    std::uint64_t total() const;
    const std::vector<entry>& entries() const { return d_entries; }

    /// The count under each name. Reasons that never occurred are left out.
    report to_report() const;

private:
    std::vector<entry> d_entries;
    std::uint64_t d_frame = 0;
};

/// Reasons that every link shares.
namespace drop {
inline constexpr reason malformed_packet{
    "malformed_packet",
    "The input was empty, or not the kind of packet that it claimed "
    "to be; for other data, set `input` to opaque or give the PDU a protocol_type."
};
inline constexpr reason oversize{
    "oversize", "The packet is larger than the link can carry; lower the MTU."
};
inline constexpr reason zero_label{
    "zero_label", "The packet's label is six zero bytes, which may not be sent."
};
inline constexpr reason unsupported_type{
    "unsupported_type", "The link or the receiver does not take this protocol type."
};
inline constexpr reason label_filtered{
    "label_filtered", "The packet was for another receiver; add its label to `label`."
};
inline constexpr reason stream_filtered{
    "stream_filtered", "A frame belongs to a stream that `stream_id` does not select, or "
                       "a packet to one that `resolve` does not."
};
inline constexpr reason queue_full{
    "queue_full", "Packets came faster than the link carries them; see `queue_bytes`."
};
inline constexpr reason queue_timeout{ "queue_timeout",
                                       "The packet waited longer than `max_delay_ms`." };
inline constexpr reason queue_codel{
    "queue_codel",
    "The queue stood above `codel_target_ms`, so CoDel asked senders to slow down."
};
inline constexpr reason incomplete_at_end{
    "incomplete_at_end", "A packet or frame was still unfinished when the input ended."
};
inline constexpr reason memory_limit{
    "memory_limit", "Unfinished data would have exceeded `memory_limit`."
};
} // namespace drop

} // namespace gr::datacast
