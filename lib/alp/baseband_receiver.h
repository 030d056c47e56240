// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "alp/baseband.h"
#include "alp/receiver.h"
#include "core/framer.h"

namespace gr::datacast::alp {

/// Takes ALP packets out of baseband packets (A/322, 5.2). After a loss it resumes at the
/// pointer.
class baseband_receiver
{
public:
    baseband_receiver(std::size_t size, receiver& next, counters& drops)
        : d_size(size), d_next(next), d_drops(drops)
    {
    }

    /// How the bounds of a baseband packet were found.
    enum class bounds {
        /// By its size alone, so bytes may have slipped in it.
        counted,
        datagram,
        /// Its error correction held, too.
        known
    };
    void take(bytes_view packet, bounds found, packet_sink& sink);
    /// As in baseband_finder.
    void note_gap(std::optional<std::uint32_t> frames);
    void lose(const reason& why);
    /// Returns false if an ALP packet is left unfinished.
    bool finish(packet_sink& sink);
    void add_stats(report& stats) const;

    /// Whether `next` starts with the pointer that must follow if `packet` is taken now.
    bool foretells(bytes_view packet, bytes_view next) const;
    bool has_slipped() const { return d_failures >= 3; }
    void forget_slips() { d_failures = 0; }

private:
    enum class state { starting, in_step, lost };

    void take_verified_run(bytes_view run, packet_sink& sink);
    void take_run(bytes_view run, packet_sink& sink);
    bool is_odd(sighting::kind looks) const;
    void resume(bytes_view data, bool must_end, packet_sink& sink);
    void give_up_run(const reason& why, packet_sink& sink);

    std::size_t d_size;
    receiver& d_next;
    counters& d_drops;
    state d_state = state::starting;
    /// Of the last baseband packet.
    bounds d_bounds = bounds::counted;
    /// ALP packets that only the next pointer can confirm. As a rule that is the last
    /// one.
    bytes d_partial;
    /// All of those came in verified frames.
    bool d_verified = false;
    /// A gap that no pointer has yet been compared across, and the most that it took.
    bool d_at_gap = false;
    std::optional<std::size_t> d_gap_bytes;
    echo_check d_echoes;
    repeated_piece d_repeat;
    /// Since a pointer last agreed with the packets before it.
    int d_failures = 0;
    /// The stream has been confirmed to hold more than plain IPv4 and tables.
    bool d_has_odd_packets = false;
    std::uint64_t d_frames = 0, d_padding_bytes = 0, d_skipped_bytes = 0;
};

} // namespace gr::datacast::alp
