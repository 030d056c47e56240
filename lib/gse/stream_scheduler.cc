// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/stream_scheduler.h"

#include <limits>

namespace gr::datacast::gse {

run& stream_scheduler::add_run(lane& lane, const unit& unit)
{
    // Neither a stream nor a class saves up credit while it is idle.
    if (!lane.has_work()) {
        if (empty())
            d_virtual_time = std::max(d_virtual_time, d_context.clock);
        if (weight_of(lane) > 0)
            d_class_time[unit.priority] =
                std::max(d_class_time[unit.priority], d_class_clock);
    }
    return d_backlog.add_run(lane, unit, d_frame);
}

void stream_scheduler::follow(label label, terminal& before, terminal& after)
{
    if (&before == &after)
        return d_backlog.regroup(after);
    if (d_carried_for == &before && d_carried_label == label)
        d_carried_for = &after;
    for (std::uint8_t priority = 0; priority < class_count; ++priority) {
        const auto [giver, taker] =
            d_backlog.move_label(label, priority, before, after, d_frame);
        if (taker && taker->sending)
            std::ranges::replace(d_sending, giver, taker);
    }
}

std::size_t stream_scheduler::unfinished_bytes() const
{
    auto total = d_field.carried();
    for (const auto* lane : d_sending)
        total += lane->sending.left();
    return total;
}

void stream_scheduler::expire(timestamp now)
{
    d_backlog.expire(now);
    while (!d_sending.empty() &&
           d_frame - d_sending.front()->sending.first_frame >= d_context.limits.lifetime)
        close_pdu(*d_sending.front(), true);
    d_backlog.forget_idle_bands();
}

std::size_t stream_scheduler::frames_needed(std::size_t bytes, const lane& lane) const
{
    // A frame holds up to five fragments of the largest size, each with its header.
    const auto capacity = d_context.capacity(lane);
    const auto packet_size = d_context.limits.max_packet_size;
    const auto headers = later_header_size * (capacity / packet_size + 1) + 1;
    const auto slice_ahead = d_context.config.framing.hem ? packet_size : 0;
    return (bytes + crc32_size + slice_ahead) /
               (capacity - std::min(capacity - 1, headers)) +
           1;
}

lane* stream_scheduler::overdue_lane()
{
    // The oldest PDU goes first as soon as any could not otherwise be finished in turn.
    std::size_t needed = 0;
    for (const auto* lane : d_sending) {
        needed += frames_needed(lane->sending.left(), *lane);
        if (d_frame - lane->sending.first_frame + needed >= d_context.limits.lifetime)
            return d_sending.front();
    }
    return nullptr;
}

lane* stream_scheduler::best_leader()
{
    const auto is_starving = [&](const lane* lane) {
        return d_frame - lane->served >= d_context.config.schedule.max_wait_frames;
    };
    const auto rank = [&](const lane* lane) {
        return std::tuple(d_class_time[lane->band().priority],
                          is_starving(lane) ? lane->served : d_frame, lane->sequence());
    };
    lane* best = nullptr;
    for (const auto* band : d_backlog.bands()) {
        if (best && band->level < best->band().level)
            break;
        auto* lane = is_starving(band->lanes.front()) ? band->lanes.front()
                                                      : band->turns.front()->owner;
        if (!best || rank(lane) < rank(best))
            best = lane;
    }
    return best;
}

stream_scheduler::plan stream_scheduler::next_plan()
{
    plan plan{ .leader = overdue_lane() };
    if (!plan.leader) {
        plan.leader = best_leader();
        // A leader that may have to wait for a Frag ID lets an older PDU finish.
        if (plan.leader && !plan.leader->sending && !d_sending.empty() &&
            plan.leader->blocked + 1 == d_frame &&
            !free_frag_id(*plan.leader, plan.leader->front().front().data.size()))
            plan.leader = d_sending.front();
    } else {
        plan.overdue = true;
    }

    auto* target = plan.leader ? &plan.leader->terminal : d_carried_for;
    if (d_field.carried() > 0 && !decodes(*d_carried_for->modcod, *target->modcod))
        target = d_carried_for;
    plan.modcod = target->modcod;
    return plan;
}

bool stream_scheduler::fills(const plan& plan) const
{
    auto waiting = d_field.carried();
    for (const auto* band : d_backlog.bands())
        waiting += band->modcod == plan.modcod ? band->bytes : 0;
    for (const auto* lane : d_sending)
        waiting += lane->band().modcod == plan.modcod ? lane->sending.left() : 0;
    return waiting >= d_context.frames.capacity(*plan.modcod);
}

lane* stream_scheduler::next_in_band(const band& band, lane* current) const
{
    const auto may_send = [&](const lane* lane) { return lane->blocked != d_frame; };
    if (&current->band() == &band && current->has_work() && may_send(current))
        return current;
    // Where this many find no room, the last bytes of a frame are not worth a search.
    constexpr std::size_t look_ahead = 32;
    const auto* turn = band.turns.front();
    for (std::size_t step = 0; turn && step < look_ahead;
         ++step, turn = band.turns.after(*turn))
        if (may_send(turn->owner))
            return turn->owner;
    // They may be waiting for the Frag ID of one that is further back.
    if (turn)
        for (auto* lane : d_sending)
            if (&lane->band() == &band && may_send(lane))
                return lane;
    return nullptr;
}

lane* stream_scheduler::next_among(std::span<band* const> peers, lane* current) const
{
    // Staying with one terminal lets its label be re-used.
    const auto rank = [&](const lane* lane) {
        return std::tuple(d_class_time[lane->band().priority], lane != current,
                          lane->sequence());
    };
    lane* best = nullptr;
    for (const auto* band : peers)
        if (auto* lane = next_in_band(*band, current);
            lane && (!best || rank(lane) < rank(best)))
            best = lane;
    return best;
}

void stream_scheduler::share_out(const plan& plan, fragmenter& out, timestamp now)
{
    // Nothing arrives while a frame is filled, so one pass over the bands is enough.
    // Within a level, the weakest terminal that can decode the frame wastes least of it.
    auto* current = plan.leader;
    for (auto rest = d_backlog.bands(); !rest.empty() && !out.is_full();) {
        const auto& first = *rest.front();
        std::size_t count = 1;
        while (count < rest.size() && rest[count]->level == first.level &&
               rest[count]->strength() == first.strength())
            ++count;
        while (decodes(*first.modcod, *plan.modcod) && !out.is_full()) {
            auto* lane = next_among(rest.first(count), current);
            if (!lane)
                break;
            current = lane;
            d_backlog.expire(*lane, now);
            if (lane->has_work())
                serve(*lane, out, now);
        }
        rest = rest.subspan(count);
    }
}

std::size_t stream_scheduler::fill(const plan& plan, mutable_bytes field, timestamp now)
{
    const auto& config = d_context.config;
    auto* leader = plan.leader;

    // A frame that a sliced packet dragged below its leader's MODCOD must not pass that
    // on.
    const bool slices =
        config.framing.hem && leader && leader->terminal.modcod == plan.modcod;
    d_field.begin(field);
    fragmenter out(d_field, d_context.limits, config.label_reuse, slices);

    if (plan.overdue)
        serve(*leader, out, now, true);
    if (leader)
        share_out(plan, out, now);

    if (leader && d_field.size() == 0 && leader->blocked == d_frame &&
        !d_context.given_capacity) {
        // Not even a whole frame of its own helps it: its MODCOD fell since it was
        // queued.
        if (leader->sending)
            close_pdu(*leader, true);
        else if (d_sending.empty() && free_frag_id(*leader, 0))
            leader->drop_front(drop::oversize);
    }
    ++d_frame;
    return d_field.size();
}

[[gnu::noinline, gnu::flatten]] void
stream_scheduler::serve(lane& lane, fragmenter& out, timestamp now, bool only_open_pdu)
{
    const auto before = d_field.size() + d_field.carried();
    const auto weight = weight_of(lane);
    // A strict class keeps its turn, and a weighted one has it for one packet.
    for (bool more = true; more;
         more = only_open_pdu ? bool(lane.sending) : weight == 0 && lane.has_work()) {
        const auto label = (lane.sending ? *lane.sending.storage : lane.front()).label();
        if (out.is_full() || !send(lane, out, now)) {
            lane.blocked = d_frame;
            break;
        }
        d_carried_label = label;
    }
    const auto sent = d_field.size() + d_field.carried() - before;
    if (sent == 0)
        return;

    d_carried_for = &lane.terminal;
    lane.served = d_frame;
    if (lane.has_work()) {
        lane.unlink();
        lane.band().lanes.push_back(lane);
    }
    if (weight > 0) {
        auto& time = d_class_time[lane.band().priority];
        d_class_clock = time;
        time += static_cast<double>(sent) / weight;
    }
}

bool stream_scheduler::send(lane& lane, fragmenter& out, timestamp now)
{
    if (lane.sending) {
        if (!out.write_next(lane.sending.data, lane.sending, d_context.capacity(lane)))
            return false;
        if (lane.sending.left() == 0)
            close_pdu(lane, false);
        return true;
    }
    const auto count = out.write_complete(lane.front(), weight_of(lane) > 0);
    if (count == 0)
        return start_pdu(lane, out, now);
    const auto sent = lane.pop(count, now);
    count_sent(lane.terminal, sent.packets, sent.payload_bytes);
    return true;
}

std::optional<std::uint8_t> stream_scheduler::free_frag_id(const lane& lane,
                                                           std::size_t size)
{
    // A PDU starts only if it can be finished in time, after those already open.
    if (!d_sending.empty()) {
        auto needed = frames_needed(size, lane);
        for (const auto* other : d_sending)
            needed += frames_needed(other->sending.left(), *other);
        if (d_sending.size() >= d_context.limits.max_open_pdus ||
            needed >= d_context.limits.lifetime)
            return std::nullopt;
    }

    // Taking the IDs in turn keeps a lost End packet from costing the next PDU too.
    for (std::size_t step = 0; step < frag_id_count; ++step)
        if (const std::uint8_t id = d_next_frag_id + step; d_frag_id_free[id] <= d_frame)
            return id;
    return std::nullopt;
}

bool stream_scheduler::start_pdu(lane& lane, fragmenter& out, timestamp now)
{
    const auto unit = lane.front().front();
    if (!d_context.may_fragment() || !out.can_start(unit, d_context.capacity(lane)))
        return false;
    const auto frag_id = free_frag_id(lane, unit.data.size());
    if (!frag_id)
        return false;

    d_next_frag_id = *frag_id + 1;
    d_frag_id_free[*frag_id] = std::numeric_limits<std::uint64_t>::max();
    lane.open_front(now);
    lane.sending.frag_id = *frag_id;
    lane.sending.first_frame = d_frame;
    d_sending.push_back(&lane);
    out.write_start(unit, lane.sending);
    return true;
}

void stream_scheduler::count_sent(terminal& terminal,
                                  std::size_t packets,
                                  std::size_t payload_bytes)
{
    d_context.packets += packets;
    d_context.payload_bytes += payload_bytes;
    terminal.payload_bytes += payload_bytes;
}

void stream_scheduler::close_pdu(lane& lane, bool abandoned)
{
    // 4.3.1: the Frag ID of an incomplete PDU rests for 256 frames.
    constexpr std::uint64_t rest = 256;
    const auto& pdu = lane.sending;
    d_frag_id_free[pdu.frag_id] = abandoned ? d_frame + rest : 0;
    if (abandoned) {
        d_context.drops.count(drop::lifetime_exceeded, pdu.packets);
    } else {
        ++d_context.fragmented_pdus;
        count_sent(lane.terminal, pdu.packets, pdu.payload_bytes);
    }
    lane.close_pdu();
    std::erase(d_sending, &lane);
}

} // namespace gr::datacast::gse
