// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/backlog.h"

namespace gr::datacast::gse {

band& backlog::band_for(std::uint8_t priority, const bbframe::modcod& modcod)
{
    auto [entry, is_new] = d_bands.try_emplace({ priority, &modcod });
    auto& band = entry->second;
    if (is_new) {
        band.priority = priority;
        band.level = d_context.policy.level[priority];
        band.modcod = &modcod;
        band.capacity = d_context.frames.capacity(modcod);
    }
    return band;
}

[[gnu::noinline]] lane& backlog::add_lane(std::uint8_t priority, terminal& terminal)
{
    const auto index = terminal.index * class_count + priority;
    d_lanes.resize(std::max(d_lanes.size(), index + 1));
    d_lanes[index] = std::make_unique<lane>(d_context.pool, terminal,
                                            band_for(priority, *terminal.modcod));
    return *d_lanes[index];
}

[[gnu::noinline]] void backlog::list(band& added)
{
    if (std::exchange(added.listed, true))
        return;
    const auto rank = [](const band* band) {
        return std::pair(-band->level, band->strength());
    };
    d_listed.insert(std::ranges::upper_bound(d_listed, rank(&added), {}, rank), &added);
}

run& backlog::add_run(lane& lane, const unit& unit, std::uint64_t frame)
{
    // Blocks grow while one flow fills them, so that most of the memory is in use.
    constexpr std::size_t largest_block = 32 << 10;
    std::size_t room = 0;
    if (&lane == d_newest_lane)
        room = lane.empty() ? d_newest_capacity : 2 * lane.last_run()->used();
    room = std::max(std::min(room, largest_block), run::room_for(unit.data.size()));
    auto added = run::make(d_context.pool, room, unit, d_context.config.label_reuse,
                           d_context.limits);
    d_newest_lane = &lane;
    d_newest_capacity = added->capacity();

    if (!lane.has_work()) {
        lane.served = frame;
        lane.band().lanes.push_back(lane);
        list(lane.band());
    }
    return lane.add_run(std::move(added), ++d_sequence);
}

void backlog::forget_idle_bands()
{
    std::erase_if(d_listed,
                  [](band* band) { return !(band->listed = !band->turns.empty()); });
}

bool backlog::has_work() const
{
    return std::ranges::any_of(d_listed,
                               [](const band* band) { return !band->turns.empty(); });
}

std::size_t backlog::queued_bytes() const
{
    std::size_t total = 0;
    for (const auto* band : d_listed)
        total += band->bytes;
    return total;
}

void backlog::expire(timestamp now)
{
    const auto& pool = d_context.pool;
    if (!pool.live())
        return;
    ++d_round;
    for (const auto* band : d_listed) {
        auto* lane = band->oldest_queue();
        for (; lane && pool.has_timed_out(lane->first_arrival(), now);
             lane = band->oldest_queue())
            lane->drop_front(drop::queue_timeout);
        if (lane)
            expire(*lane, now);
    }
}

lane* backlog::victim(lane* arriving)
{
    const auto rank = [](const lane* lane) {
        return std::pair(-lane->band().level, lane->bytes());
    };
    const auto consider = [&](lane* lane) {
        if (lane && !lane->empty() && (!d_longest || rank(lane) > rank(d_longest)))
            d_longest = lane;
    };
    // Each packet pays for a look at this many lanes. Until a search of all is paid for,
    // only those that have most likely become the longest can take its place.
    constexpr std::size_t payment = 8;
    if (d_search_debt <= payment) {
        d_search_debt = 0;
        d_longest = nullptr;
        for (const auto* band : d_listed)
            for (auto* lane = band->lanes.front(); lane;
                 lane = band->lanes.after(*lane), ++d_search_debt)
                consider(lane);
        return d_longest;
    }
    d_search_debt -= payment;
    consider(std::exchange(d_longest, nullptr));
    consider(arriving);
    for (const auto* band : d_listed)
        consider(band->oldest_queue());
    return d_longest;
}

void backlog::regroup(terminal& terminal)
{
    for (std::uint8_t priority = 0; priority < class_count; ++priority) {
        auto* lane = find(priority, terminal);
        if (!lane || lane->band().modcod == terminal.modcod)
            continue;
        lane->move_to(band_for(priority, *terminal.modcod));
        if (lane->has_work())
            list(lane->band());
    }
}

std::pair<lane*, lane*> backlog::move_label(
    label label, std::uint8_t priority, terminal& from, terminal& to, std::uint64_t frame)
{
    auto* giver = find(priority, from);
    if (!giver || !giver->has_work())
        return {};
    auto& taker = lane_for(priority, to);
    taker.served = frame;
    giver->hand_over(label, taker);
    list(taker.band());
    return { giver, &taker };
}

} // namespace gr::datacast::gse
