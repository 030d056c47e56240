// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/counters.h>
#include <gnuradio/datacast/core/packet.h>

namespace gr::datacast::gse {

/// What one end of a two-way link tells the other of the signal that it receives. TS 102
/// 606-1, annex B, leaves the format open; docs/modem.md describes this one.
struct acm_report {
    /// IEEE 802's second local experimental EtherType.
    static constexpr std::uint16_t protocol_type = 0x88B6;

    /// Chosen at random when an end starts.
    std::uint32_t sender = 0;
    /// Nothing while it has no lock.
    std::optional<double> esn0_db;
    /// These three wrap round.
    std::uint16_t failed_frames = 0;
    std::uint16_t time_ms = 0;
    /// The other end's last `time_ms`, plus the time since that came.
    std::optional<std::uint16_t> echo_ms;

    bytes serialize() const;
    static std::optional<acm_report> parse(bytes_view data);
};

/// One end of a link that adapts in both directions.
class acm_loop
{
public:
    /// What the receiver has counted so far, and its latest Es/N0.
    struct reception {
        std::uint64_t frames = 0, failed_frames = 0;
        std::optional<double> esn0_db;
    };

    /// Reports and frames count as stopped after `timeout`.
    acm_loop(std::uint32_t id, timestamp timeout) : d_id(id), d_timeout(timeout) {}

    void observe(const reception& seen, timestamp now);
    /// A report for the other end, if there is news or the last is getting old.
    std::optional<acm_report> next_report(timestamp now);
    /// Takes a report from the other end.
    void take(bytes_view data, timestamp now, counters& drops);

    /// The Es/N0 by which to choose our MODCOD. Nothing while there is no other end yet.
    std::optional<double> advice(timestamp now) const;
    report stats(timestamp now) const;

private:
    bool is_recent(std::optional<timestamp> event, timestamp now) const
    {
        return event && now - *event < d_timeout;
    }
    void follow(const acm_report& news, timestamp now);

    const std::uint32_t d_id;
    const timestamp d_timeout;
    reception d_seen;
    /// When frames first and last came, and when a report last went and came.
    std::optional<timestamp> d_first_frame, d_last_frame, d_sent, d_heard;
    bool d_has_news = false;

    acm_report d_far;
    /// When the other end last had a lock, and the Es/N0 that it had, smoothed.
    std::optional<timestamp> d_far_locked;
    double d_far_esn0_db = 0;
    /// Grows when frames fail that the Es/N0 said would not, and then fades.
    double d_caution_db = 0;
    /// Until then, frames that fail were already on their way.
    timestamp d_settles{};
    std::optional<double> d_round_trip_ms;
    std::uint64_t d_reports_sent = 0, d_reports_received = 0;
};

} // namespace gr::datacast::gse

namespace gr::datacast::drop {
inline constexpr reason bad_report{ "bad_report",
                                    "An ACM report from the other end was cut short, out "
                                    "of range or of an unknown version." };
inline constexpr reason own_report{
    "own_report",
    "The modem hears its own carrier; give each direction a frequency of its own."
};
} // namespace gr::datacast::drop
