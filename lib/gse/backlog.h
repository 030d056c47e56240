// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bbframe/writer.h"
#include "gse/classifier.h"
#include "gse/lane.h"

namespace gr::datacast::gse {

/// What the streams of one carrier share.
struct scheduling_context {
    const encoder_config& config;
    const profile& limits;
    const class_policy policy;
    bbframe::writer& frames;
    queue_pool& pool;
    counters& drops;
    /// The size of every data field, while the caller supplies them.
    std::optional<std::size_t> given_capacity;
    /// The virtual time of the stream last served.
    double clock = 0;
    std::uint64_t packets = 0, payload_bytes = 0, fragmented_pdus = 0;

    std::size_t capacity(const lane& lane) const
    {
        return given_capacity.value_or(lane.band().capacity);
    }
    /// D.2.2: GSE-Lite in GSE-HEM only slices.
    bool may_fragment() const { return !(config.lite && config.framing.hem); }
};

/// All that waits on one generic stream, in lanes and bands. Queueing and sending search
/// no terminals; only victim() and regroup() do.
class backlog
{
public:
    explicit backlog(scheduling_context& context) : d_context(context) {}

    lane& lane_for(std::uint8_t priority, terminal& terminal)
    {
        auto* found = find(priority, terminal);
        return found ? *found : add_lane(priority, terminal);
    }

    /// The run that a unit can join, or null.
    run* open_run(const lane& lane, const unit& unit) const
    {
        auto* last = &lane == d_newest_lane ? lane.last_run() : nullptr;
        return last && last->sequence == d_sequence && last->is_for(unit) &&
                       last->has_room(unit.data.size())
                   ? last
                   : nullptr;
    }

    /// Starts a run for the unit. `frame` is the number of the next frame.
    run& add_run(lane& lane, const unit& unit, std::uint64_t frame);

    /// Those with work, and perhaps some that have just run out of it. The highest level
    /// comes first, and in each level the weakest MODCOD.
    std::span<band* const> bands() const { return d_listed; }
    void forget_idle_bands();
    bool has_work() const;
    std::size_t queued_bytes() const;

    /// Starts a round of expiry, with the oldest lane of each band.
    void expire(timestamp now);
    /// Each other lane is looked at when its turn comes, as RFC 8290 does.
    void expire(lane& lane, timestamp now)
    {
        if (d_context.pool.live() && std::exchange(lane.checked, d_round) != d_round)
            lane.expire(now, d_context.capacity(lane));
    }

    /// The longest lane of the lowest level, which should lose a packet first, or null.
    /// `arriving` is the lane that wants room, if it is of this stream.
    lane* victim(lane* arriving);

    /// Follows a change of the terminal's MODCOD.
    void regroup(terminal& terminal);
    /// Gives a label's units of one class to the new terminal that it has. Returns the
    /// lanes that gave and took, if there was anything to look at.
    std::pair<lane*, lane*> move_label(label label,
                                       std::uint8_t priority,
                                       terminal& from,
                                       terminal& to,
                                       std::uint64_t frame);

private:
    lane* find(std::uint8_t priority, const terminal& terminal) const
    {
        const auto index = terminal.index * class_count + priority;
        return index < d_lanes.size() ? d_lanes[index].get() : nullptr;
    }
    lane& add_lane(std::uint8_t priority, terminal& terminal);
    band& band_for(std::uint8_t priority, const bbframe::modcod& modcod);
    void list(band& band);

    scheduling_context& d_context;
    std::map<std::pair<std::uint8_t, const bbframe::modcod*>, band> d_bands;
    std::vector<band*> d_listed;
    std::vector<std::unique_ptr<lane>> d_lanes;

    /// Of the newest run: its number, whose it is, and how large its block.
    std::uint64_t d_sequence = 0;
    const lane* d_newest_lane = nullptr;
    std::size_t d_newest_capacity = 0;

    std::uint64_t d_round = 0;
    lane* d_longest = nullptr;
    /// What the last search for the longest lane cost, less what has been paid since.
    std::size_t d_search_debt = 0;
};

} // namespace gr::datacast::gse
