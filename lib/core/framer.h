// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/repeats.h"

#include <limits>
#include <optional>
#include <utility>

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

/// What is known of the place in the stream where a packet was found.
struct placing {
    /// The bytes that are known to follow. Nothing if it came as a datagram of its own.
    std::optional<bytes_view> following;
    /// All of it came in verified frames.
    bool verified = false;
    /// Bytes just before it were skipped.
    bool after_loss = false;
    /// The source has told of a gap just before it or inside it.
    bool at_gap = false;
    /// If that is inside it, so many of its bytes come first.
    std::size_t before_gap = 0;
};

/// Cuts a stream of packets that have a length but no checksum. Outside verified frames,
/// a packet is passed on only when another is seen to start where it ends. `Format` has:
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

    /// Calls `take` with each packet, header included, and its placing.
    template <typename Take>
    void push(bytes_view data, bool verified, Take take)
    {
        d_verified_from = verified ? std::min(d_verified_from, end_of_input()) : never;
        if (!verified && d_echoes.is_like_last(data) && !can_continue_with(data))
            return d_drops.count(drop::repeated_frame);
        // Damage makes up lengths of any size, so memory then goes to its bound at once.
        if (d_state == state::hunting) [[unlikely]]
            for (auto* buffer : { &d_held, &d_trial })
                buffer->reserve(std::size_t{ d_look_ahead + 4 } << 16);
        if (!verified)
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
        // Whole packets behind a gap must not wait for the rest of one that it has cut.
        if (const auto head = bytes_before_gap(d_held.size())) {
            lose_lock(drop::lost_packet_sync);
            skip_held(head);
            scan_held(input::paused, take);
        }
    }

    template <typename Take>
    void finish(Take take)
    {
        scan_held(input::ended, take);
        d_state = state::starting;
        d_gaps.clear();
    }

    /// Data are missing here, though perhaps only those of other streams. If the last
    /// bytes `may_have_slipped`, the packet that they end counts as cut by the gap.
    template <typename Take>
    void note_gap(bool may_have_slipped, Take take)
    {
        if (!may_have_slipped)
            scan_held(input::paused, take);
        else if (d_held.size() > 1)
            add_gap(end_of_input() - 1);
        add_gap(end_of_input());
    }

    /// For a datagram that is exactly one packet, and so needs no look-ahead. Returns
    /// false, and does nothing, unless a packet is due to start here.
    template <typename Take>
    bool push_whole(bytes_view packet, Take take)
    {
        restart_at(packet, take);
        if (!d_held.empty() || d_state == state::hunting)
            return false;
        d_state = state::locked;
        d_verified_from = never;
        ++d_whole_in_a_row;
        hand_over(packet, std::nullopt, take);
        return true;
    }
    std::uint64_t skipped_bytes() const { return d_skipped; }

private:
    enum class state { starting, locked, hunting };
    enum class input { flowing, paused, ended };
    /// `unproven` is a yes for which only doubtful headers speak.
    enum class verdict { no, yes, unproven, wait };

    static constexpr int convincing_run = 8;
    static constexpr auto never = std::numeric_limits<std::uint64_t>::max();

    std::uint64_t end_of_input() const { return d_position + d_held.size(); }
    bool is_verified() const { return d_position >= d_verified_from; }

    void add_gap(std::uint64_t position)
    {
        if (d_gaps.empty() || d_gaps.back() < position)
            d_gaps.push_back(position);
    }

    /// Whether there is a gap just before the next `size` bytes, or among them.
    bool meets_gap(std::size_t size) const
    {
        return !d_gaps.empty() && d_gaps.front() < d_position + size;
    }

    /// 0 unless there is a gap among the next `size` bytes.
    std::size_t bytes_before_gap(std::size_t size) const
    {
        const auto gap = std::ranges::upper_bound(d_gaps, d_position);
        return gap != d_gaps.end() && *gap < d_position + size ? *gap - d_position : 0;
    }

    void advance(std::size_t size)
    {
        d_position += size;
        if (!d_gaps.empty()) [[unlikely]]
            d_gaps.erase(d_gaps.begin(), std::ranges::lower_bound(d_gaps, d_position));
    }

    void skip(std::size_t size)
    {
        d_skipped += size;
        d_after_loss |= size > 0;
        advance(size);
    }

    void skip_held(std::size_t size)
    {
        skip(size);
        d_held.erase(d_held.begin(), d_held.begin() + static_cast<std::ptrdiff_t>(size));
    }

    template <typename Take>
    [[gnu::always_inline]] void
    hand_over(bytes_view packet, std::optional<bytes_view> following, Take& take)
    {
        placing place{ following, is_verified(), std::exchange(d_after_loss, false) };
        if (meets_gap(packet.size())) [[unlikely]] {
            place.at_gap = true;
            place.before_gap = bytes_before_gap(packet.size());
        }
        advance(packet.size());
        take(packet, place);
    }

    /// Where each push has been a packet, one that starts like a packet is one, and what
    /// is still held was cut short.
    template <typename Take>
    void restart_at(bytes_view data, Take& take)
    {
        constexpr std::uint64_t evidence = 4;
        if (d_whole_in_a_row < evidence || (d_held.empty() && d_state == state::locked) ||
            Format::examine(data).looks != sighting::plausible)
            return;
        // It may also be one that the held packet carries.
        if (const auto size = Format::examine(d_held).size;
            size > d_held.size() && size - d_held.size() < data.size() &&
            Format::examine(data.subspan(size - d_held.size())).looks ==
                sighting::plausible)
            return;
        scan_held(input::paused, take);
        if (!d_held.empty())
            lose_lock(drop::lost_packet_sync);
        skip_held(d_held.size());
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
                d_since_plausible = 0;
                hand_over(data.first(seen.size), rest, take);
                data = rest;
                seen = next;
            }
            const bool run = d_state == state::hunting && seen.looks == sighting::weak;
            const auto found =
                run ? find_run(data, flow, seen.size) : judge(data, seen, flow);
            if (found == verdict::wait)
                break;
            if (found == verdict::no) {
                data = data.subspan(lose(data, seen));
                continue;
            }
            d_state = state::locked;
            d_whole_in_a_row = 0;
            d_since_plausible =
                seen.looks == sighting::plausible ? 0 : d_since_plausible + 1;
            if (run)
                skip(seen.size);
            else
                hand_over(data.first(seen.size), data.subspan(seen.size), take);
            data = data.subspan(seen.size);
        }
        return data;
    }

    verdict judge(bytes_view data, sighting seen, input flow) const
    {
        const bool hunting = d_state == state::hunting;
        if (seen.looks == sighting::bad || (hunting && seen.looks == sighting::doubtful))
            return verdict::no;
        const bool spans_gap = bytes_before_gap(seen.size) > 0;
        if (hunting && spans_gap)
            return verdict::no;
        if (is_cut_short(data, seen))
            return flow == input::ended ? verdict::no : verdict::wait;
        if (d_state == state::locked && is_verified() && !meets_gap(seen.size))
            return verdict::yes;

        auto followed = look_ahead(data.subspan(seen.size), seen, flow);
        // The search for a better reading is slow, and a false lock lasts.
        constexpr unsigned packets_between_searches = 32;
        if (followed == verdict::unproven &&
            (seen.looks == sighting::plausible || meets_gap(seen.size) ||
             d_since_plausible % packets_between_searches == 0) &&
            has_better_reading(data))
            followed = verdict::no;
        return followed == verdict::no && !hunting && !spans_gap &&
                       Format::proves_itself(data.first(seen.size))
                   ? verdict::yes
                   : followed;
    }

    /// Whether a chain of plausible packets runs across the end of the second packet. In
    /// a stream that repeats itself, doubtful headers can follow each other for ever. A
    /// stream that the packets merely carry is no such chain, since their headers cut it.
    static bool has_better_reading(bytes_view data)
    {
        auto end = Format::examine(data).size;
        end += Format::examine(data.subspan(end)).size;
        for (std::size_t start = 1; start < end && end < data.size(); ++start) {
            constexpr int convincing_chain = 4;
            int chain = 0;
            for (auto at = start; at < data.size() && chain < convincing_chain; ++chain) {
                const auto seen = Format::examine(data.subspan(at));
                at += seen.size;
                if (seen.looks != sighting::plausible || at <= end)
                    break;
            }
            if (chain == convincing_chain)
                return true;
        }
        return false;
    }

    verdict look_ahead(bytes_view data, sighting first, input flow) const
    {
        unsigned plausible = d_state == state::hunting ? d_look_ahead : 1;
        auto yes = verdict::unproven;
        for (unsigned doubtful = Format::enough_doubtful;;) {
            const auto next = Format::examine(data);
            if (next.looks == sighting::bad)
                return verdict::no;
            if (next.looks == sighting::plausible)
                yes = verdict::yes;
            if (next.looks == sighting::incomplete)
                return flow == input::flowing ? verdict::wait : yes;
            if (--(next.looks == sighting::plausible ? plausible : doubtful) == 0)
                return yes;
            if (next.size > data.size()) {
                if (flow == input::flowing)
                    return verdict::wait;
                // A stream of doubtful packets has nothing better to show.
                const bool usual =
                    next.looks == first.looks &&
                    (d_state == state::locked || next.looks == sighting::weak);
                if (next.looks == sighting::plausible || usual)
                    return yes;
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
        return has_better_reading(data) ? verdict::no : verdict::yes;
    }

    static bool is_cut_short(bytes_view data, sighting seen)
    {
        return seen.looks == sighting::incomplete || seen.size > data.size();
    }

    /// No packet starts `data`. Returns how many bytes are skipped.
    std::size_t lose(bytes_view data, sighting seen)
    {
        std::size_t head = 0;
        if (d_state != state::hunting) {
            head = bytes_before_gap(std::min(seen.size, data.size()));
            const bool is_unfinished =
                seen.looks != sighting::bad && is_cut_short(data, seen);
            lose_lock(head > 0                     ? drop::lost_packet_sync
                      : is_unfinished              ? drop::incomplete_at_end
                      : d_state == state::starting ? drop::late_start
                                                   : Format::blame(data));
        }
        const auto size = std::max<std::size_t>(head, 1);
        skip(size);
        return size;
    }

    void lose_lock(const reason& why)
    {
        if (std::exchange(d_state, state::hunting) != state::hunting)
            d_drops.count(why);
    }

    unsigned d_look_ahead;
    counters& d_drops;
    state d_state = state::starting;
    /// At most the packet in question and those that are looked ahead to.
    bytes d_held, d_trial;
    echo_check d_echoes;
    /// Places in the stream: the first byte that is not settled, the start of the present
    /// run of verified frames, and the gaps that are not yet passed.
    std::uint64_t d_position = 0, d_verified_from = never;
    std::vector<std::uint64_t> d_gaps;
    bool d_after_loss = false;
    unsigned d_since_plausible = 0;
    std::uint64_t d_skipped = 0, d_whole_in_a_row = 0;
};

} // namespace gr::datacast
