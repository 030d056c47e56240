// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demux/directory.h"

namespace gr::datacast::ts {

/// Runs the decoder model on each received stream that signals one. Packets are timed by
/// the PCRs around them, or by a given bit rate.
class buffer_monitor
{
public:
    buffer_monitor(std::uint32_t bit_rate, counters& violations);

    /// Starts and stops models to match the signalling.
    void follow(const directory& tables);
    /// The PIDs that on_data() takes.
    std::vector<std::uint16_t> pids() const;
    void clear();

    /// `position` counts the packets of the multiplex.
    void on_data(const packet& packet, std::uint64_t position);
    void on_pcr(const packet& packet, std::uint64_t pcr, std::uint64_t position);

    /// The rate that was given, or the mean between the PCRs. 0 if there is neither.
    double bit_rate() const;
    std::optional<std::uint16_t> pcr_pid() const { return d_pcr_pid; }
    /// Adds `decoder_model` for a stream that is watched.
    void describe(std::uint16_t pid, report& out) const;

private:
    struct stream {
        buffer_model model;
        buffer_model::fullness highest;
        std::uint64_t packets = 0, overflows = 0;
        std::optional<std::uint8_t> counter;
    };
    struct arrival {
        std::uint64_t position;
        std::uint16_t pid, payload;
    };

    void apply(const arrival& item, double start, double packet_time);

    std::uint32_t d_given_rate;
    counters& d_violations;
    std::map<std::uint16_t, stream> d_streams;
    /// Since the last PCR.
    std::vector<arrival> d_waiting;
    std::optional<std::uint16_t> d_pcr_pid;
    std::uint64_t d_last_pcr = 0, d_last_position = 0, d_timed_packets = 0;
    double d_seconds = 0;
};

} // namespace gr::datacast::ts

namespace gr::datacast::violation {
inline constexpr reason transport_buffer_overflow{
    "transport_buffer_overflow",
    "A stream's packets came faster than its signalled rate empties the 512-byte "
    "transport buffer.",
    "EN 301 192, 13"
};
inline constexpr reason main_buffer_overflow{
    "main_buffer_overflow",
    "A stream's data overflowed the buffer that its smoothing_buffer descriptor signals.",
    "EN 301 192, 13"
};
} // namespace gr::datacast::violation
