// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/lane.h"

namespace gr::datacast::gse {

lane* band::oldest_queue() const
{
    auto* turn = turns.front();
    while (turn && turn->owner->is_half_sent(*turn))
        turn = turns.after(*turn);
    return turn ? turn->owner : nullptr;
}

lane::~lane()
{
    while (!empty())
        remove(d_first->size());
    close_pdu();
}

void lane::open_front(timestamp now)
{
    sending.data = d_first->data_through(1);
    sending.storage = d_first->share(d_pool);
    d_half_sent.sequence = d_first->sequence;
    d_half_sent.link_before(*d_first);
    const auto totals = pop(1, now);
    sending.packets = totals.packets;
    sending.payload_bytes = totals.payload_bytes;
}

void lane::close_pdu()
{
    sending.storage.reset();
    d_half_sent.unlink();
    leave_if_idle();
}

/// Puts all that it holds in its places in the band.
void lane::take_turns()
{
    const turn* last = nullptr;
    const auto place = [&](turn& moved) {
        moved.unlink();
        d_band->turns.insert_sorted(
            moved, [](const turn& turn) { return turn.sequence; }, last);
        last = &moved;
    };
    if (sending)
        place(d_half_sent);
    for (auto* run = d_first; run; run = run->next)
        place(*run);
    unlink();
    if (has_work())
        d_band->lanes.insert_sorted(*this, [](const lane& lane) { return lane.served; });
}

void lane::move_to(gse::band& band)
{
    d_band->bytes -= d_bytes;
    d_band = &band;
    d_band->bytes += d_bytes;
    take_turns();
}

void lane::hand_over(label label, lane& other)
{
    if (sending && sending.storage->label() == label) {
        other.sending = std::move(sending);
        other.d_half_sent.sequence = d_half_sent.sequence;
        d_half_sent.unlink();
    }
    d_last = nullptr;
    for (auto* next = std::exchange(d_first, nullptr); next;) {
        auto& run = *std::exchange(next, next->next);
        if (run.label() == label) {
            run.unlink();
            other.d_bytes += run.totals_of(run.size()).bytes;
        }
        (run.label() == label ? other : *this).link(run);
    }
    d_bytes -= other.d_bytes;
    d_band->bytes -= other.d_bytes;
    other.d_band->bytes += other.d_bytes;
    leave_if_idle();
    other.take_turns();
}

} // namespace gr::datacast::gse
