// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/repeats.h"

#include <optional>

namespace gr::datacast {

namespace drop {
inline constexpr reason late_start{
    "late_start", "The input began in the middle of a packet, which was skipped."
};
inline constexpr reason lost_packet_sync{
    "lost_sync",
    "No packet began where the last one ended: bytes were lost or damaged on the way."
};
} // namespace drop

/// What the bytes at some place in a stream look like.
struct sighting {
    enum kind {
        /// More bytes are needed to tell.
        incomplete,
        bad,
        /// Legal, but random bytes often are too.
        doubtful,
        /// Doubtful alone, convincing in a long run.
        weak,
        /// The header agrees with the packet inside it.
        plausible,
    };
    kind looks;
    std::size_t size = 0;
};

/// Cuts a stream of packets that have a length but no checksum. A packet is passed on
/// only when another is seen to start where it ends. `Format` has:
///   examine(bytes)        the sighting at the start of the bytes
///   proves_itself(packet) whether a checksum inside shows the packet to be whole
///   blame(bytes)          the reason to count when no packet starts there
///   enough_doubtful       how many doubtful headers in a row count as a plausible one
template <typename Format>
class framer
{
public:
    /// To lock on, `look_ahead` plausible headers must follow a packet.
    framer(unsigned look_ahead, counters& drops)
        : d_look_ahead(look_ahead), d_drops(drops)
    {
    }

    /// Calls `take` with each packet, header included, and with the bytes that are known
    /// to follow it. Those are nothing if the packet came as a datagram of its own.
    template <typename Take>
    void push(bytes_view data, Take take)
    {
        if (d_echoes.is_like_last(data) && !can_continue_with(data))
            return d_drops.count(drop::repeated_frame);
        // Damage makes up lengths of any size, so memory then goes to its bound at once.
        if (d_skipped > 0) [[unlikely]]
            for (auto* buffer : { &d_held, &d_trial })
                buffer->reserve(std::size_t{ d_look_ahead + 4 } << 16);
        restart_at(data, take);
        // Copy only until the held packets are settled, then read the input in place.
        while (!d_held.empty() && !data.empty()) {
            const auto size = std::min<std::size_t>(data.size(), 2048);
            append(d_held, data.first(size));
            scan_held(input::flowing, take);
            const auto unread = d_held.size() <= size ? d_held.size() : 0;
            d_held.resize(d_held.size() - unread);
            data = data.subspan(size - unread);
        }
        append(d_held, scan(data, input::flowing, take));
    }

    template <typename Take>
    void pause(Take take)
    {
        scan_held(input::paused, take);
    }

    template <typename Take>
    void finish(Take take)
    {
        scan_held(input::ended, take);
        d_state = state::starting;
    }

    /// Bytes are known to be missing here, so what is held cannot be continued.
    template <typename Take>
    void break_off(Take take)
    {
        scan_held(input::paused, take);
        if (d_state == state::locked)
            d_drops.count(drop::lost_packet_sync);
        d_skipped += d_held.size();
        d_held.clear();
        d_state = state::hunting;
    }

    /// For `take` to call if the packet proves false: then no other need start behind it.
    void distrust() { d_state = state::hunting; }

    /// For a datagram that is exactly one packet, and so needs no look-ahead. Returns
    /// false, and does nothing, unless a packet is due to start here.
    template <typename Take>
    bool push_whole(bytes_view packet, Take take)
    {
        restart_at(packet, take);
        if (!d_held.empty() || d_state == state::hunting)
            return false;
        d_state = state::locked;
        ++d_whole_in_a_row;
        take(packet, std::nullopt);
        return true;
    }
    std::uint64_t skipped_bytes() const { return d_skipped; }

private:
    enum class state { starting, locked, hunting };
    enum class input { flowing, paused, ended };
    enum class verdict { no, yes, wait };

    static constexpr int convincing_run = 8;

    /// Where each push has been a packet, one that starts like a packet is one, and what
    /// is still held was cut short.
    template <typename Take>
    void restart_at(bytes_view data, Take& take)
    {
        constexpr std::uint64_t evidence = 4;
        if (d_whole_in_a_row < evidence || (d_held.empty() && d_state == state::locked) ||
            Format::examine(data).looks != sighting::plausible)
            return;
        scan_held(input::paused, take);
        if (!d_held.empty() && d_state != state::hunting)
            d_drops.count(drop::lost_packet_sync);
        d_skipped += d_held.size();
        d_held.clear();
        d_state = state::locked;
    }

    bool can_continue_with(bytes_view data)
    {
        if (d_state != state::locked)
            return true;
        d_trial = d_held;
        append(d_trial, data);
        for (bytes_view rest = d_trial;;) {
            const auto seen = Format::examine(rest);
            if (seen.looks == sighting::bad)
                return false;
            if (is_cut_short(rest, seen))
                break;
            rest = rest.subspan(seen.size);
        }
        return true;
    }

    template <typename Take>
    void scan_held(input flow, Take& take)
    {
        const auto left = scan(d_held, flow, take).size();
        d_held.erase(d_held.begin(), d_held.end() - static_cast<std::ptrdiff_t>(left));
    }

    /// Returns what cannot be settled yet.
    template <typename Take>
    bytes_view scan(bytes_view data, input flow, Take& take)
    {
        while (!data.empty()) {
            auto seen = Format::examine(data);
            // The usual case, in which each header is examined only once.
            while (d_state == state::locked && seen.looks == sighting::plausible &&
                   seen.size < data.size()) {
                const auto rest = data.subspan(seen.size);
                const auto next = Format::examine(rest);
                if (next.looks != sighting::plausible)
                    break;
                d_whole_in_a_row = 0;
                take(data.first(seen.size), rest);
                data = rest;
                seen = next;
            }
            const bool run = d_state == state::hunting && seen.looks == sighting::weak;
            const auto found =
                run ? find_run(data, flow, seen.size) : judge(data, seen, flow);
            if (found == verdict::wait)
                break;
            if (found == verdict::no) {
                lose(data, seen);
                data = data.subspan(1);
                continue;
            }
            d_state = state::locked;
            d_whole_in_a_row = 0;
            if (run)
                d_skipped += seen.size;
            else
                take(data.first(seen.size), data.subspan(seen.size));
            data = data.subspan(seen.size);
        }
        return data;
    }

    verdict judge(bytes_view data, sighting seen, input flow) const
    {
        const bool hunting = d_state == state::hunting;
        if (seen.looks == sighting::bad || (hunting && seen.looks == sighting::doubtful))
            return verdict::no;
        if (is_cut_short(data, seen))
            return flow == input::ended ? verdict::no : verdict::wait;
        const auto followed = look_ahead(data.subspan(seen.size), seen, flow);
        return followed == verdict::no && !hunting &&
                       Format::proves_itself(data.first(seen.size))
                   ? verdict::yes
                   : followed;
    }

    verdict look_ahead(bytes_view data, sighting first, input flow) const
    {
        unsigned plausible = d_state == state::hunting ? d_look_ahead : 1;
        for (unsigned doubtful = Format::enough_doubtful;;) {
            const auto next = Format::examine(data);
            if (next.looks == sighting::bad)
                return verdict::no;
            if (next.looks == sighting::incomplete)
                return flow == input::flowing ? verdict::wait : verdict::yes;
            if (--(next.looks == sighting::plausible ? plausible : doubtful) == 0)
                return verdict::yes;
            if (next.size > data.size()) {
                if (flow == input::flowing)
                    return verdict::wait;
                // A stream of doubtful packets has nothing better to show.
                const bool usual =
                    next.looks == first.looks &&
                    (d_state == state::locked || next.looks == sighting::weak);
                if (next.looks == sighting::plausible || usual)
                    return verdict::yes;
                return flow == input::paused ? verdict::wait : verdict::no;
            }
            data = data.subspan(next.size);
        }
    }

    /// A false start can fall into step with the true packets, so only the end of a run
    /// is known to be a boundary.
    static verdict find_run(bytes_view data, input flow, std::size_t& size)
    {
        size = 0;
        for (int i = 0; i < convincing_run; ++i) {
            const auto seen = Format::examine(data.subspan(size));
            if (seen.looks != sighting::weak && seen.looks != sighting::incomplete)
                return verdict::no;
            if (is_cut_short(data.subspan(size), seen))
                return flow == input::ended ? verdict::no : verdict::wait;
            size += seen.size;
        }
        return verdict::yes;
    }

    static bool is_cut_short(bytes_view data, sighting seen)
    {
        return seen.looks == sighting::incomplete || seen.size > data.size();
    }

    void lose(bytes_view data, sighting seen)
    {
        ++d_skipped;
        if (d_state == state::hunting)
            return;
        if (seen.looks != sighting::bad && is_cut_short(data, seen))
            d_drops.count(drop::incomplete_at_end);
        else
            d_drops.count(d_state == state::starting ? drop::late_start
                                                     : Format::blame(data));
        d_state = state::hunting;
    }

    unsigned d_look_ahead;
    counters& d_drops;
    state d_state = state::starting;
    /// At most the packet in question and those that are looked ahead to.
    bytes d_held, d_trial;
    echo_check d_echoes;
    std::uint64_t d_skipped = 0, d_whole_in_a_row = 0;
};

} // namespace gr::datacast
