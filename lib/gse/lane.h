// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gse/fragmenter.h"
#include "gse/terminals.h"

namespace gr::datacast::gse {

/// The lanes of one class whose terminals have one MODCOD. The scheduler chooses among
/// bands, of which there are few however many terminals there are.
struct band {
    double strength() const { return strength_of(*modcod); }
    /// The lane of the oldest unit that has not been started, or null.
    lane* oldest_queue() const;

    std::uint8_t priority, level;
    const bbframe::modcod* modcod;
    /// Of a frame at that MODCOD.
    std::size_t capacity;

    /// Every run and half-sent PDU, oldest first.
    chain<turn> turns;
    /// Those that have something to send, the one that has waited longest first.
    chain<lane> lanes;
    /// Of the units that have not been started.
    std::size_t bytes = 0;
    bool listed = false;
};

/// A PDU of which some fragments have gone.
struct open_pdu : fragmentation {
    bytes_view data;
    std::uint32_t packets = 0, payload_bytes = 0;
    run::handle storage;
    std::uint64_t first_frame = 0;

    explicit operator bool() const { return storage != nullptr; }
    std::size_t left() const { return data.size() - sent; }
};

/// The units of one class for one terminal, in order. Only the first can be half-sent.
/// All but `sending` and has_work() speak of those that have not been started.
class lane : public chain_link
{
public:
    lane(queue_pool& pool, gse::terminal& terminal, gse::band& band)
        : terminal(terminal), d_pool(pool), d_band(&band)
    {
        d_half_sent.owner = this;
    }
    ~lane();

    bool has_work() const { return d_first || sending; }
    bool empty() const { return !d_first; }
    bool holds_one() const { return !d_first->next && d_first->size() == 1; }
    std::size_t bytes() const { return d_bytes; }
    gse::band& band() const { return *d_band; }
    const run& front() const { return *d_first; }
    timestamp first_arrival() const { return d_first->arrival(); }
    std::uint64_t sequence() const
    {
        return sending ? d_half_sent.sequence : d_first->sequence;
    }
    bool is_half_sent(const turn& turn) const { return &turn == &d_half_sent; }

    run* last_run() const { return d_last; }

    /// Adds the newest run of the stream. A unit must follow at once.
    run& add_run(run::handle added, std::uint64_t sequence)
    {
        added->sequence = sequence;
        d_band->turns.push_back(*added);
        link(*added);
        return *added.release();
    }

    /// Counts a unit that is being added to the last run.
    void charge(std::size_t size)
    {
        d_bytes += size;
        d_band->bytes += size;
        d_pool.charge(queue_pool::cost(size));
    }

    /// Takes out units of the first run, which have been sent.
    run::totals pop(std::size_t count, timestamp now)
    {
        d_pool.note_delay(now - d_first->arrival());
        d_pool.note_delay(now - d_first->arrival(count - 1));
        return remove(count);
    }

    /// Moves the first unit to `sending`.
    void open_front(timestamp now);
    void close_pdu();
    void drop_front(const reason& why) { d_pool.note_lost(why, remove(1).packets); }

    /// For live input: drops what has waited too long.
    void expire(timestamp now, std::size_t frame_size)
    {
        d_delay.expire(*this, d_pool, now, frame_size);
    }

    /// Keeps each unit's place in the order of arrival.
    void move_to(gse::band& band);
    /// Gives `other`, which must have no work, all that has this label.
    void hand_over(label label, lane& other);

    gse::terminal& terminal;
    open_pdu sending;
    /// Frame numbers: when it last sent or began to wait, and when it last found no room.
    std::uint64_t served = 0, blocked = -1;
    /// The round of expiry that last looked at it.
    std::uint64_t checked = 0;

private:
    void link(run& added)
    {
        added.owner = this;
        added.next = nullptr;
        (d_last ? d_last->next : d_first) = &added;
        d_last = &added;
    }

    run::totals remove(std::size_t count)
    {
        const auto totals = d_first->totals_of(count);
        d_bytes -= totals.bytes;
        d_band->bytes -= totals.bytes;
        d_pool.refund(totals.cost);
        if (count < d_first->size()) {
            d_first->remove(count);
            return totals;
        }
        const run::handle spent(std::exchange(d_first, d_first->next), { &d_pool });
        spent->unlink();
        if (!d_first)
            d_last = nullptr;
        leave_if_idle();
        return totals;
    }

    void leave_if_idle()
    {
        if (!has_work())
            unlink();
    }
    void take_turns();

    queue_pool& d_pool;
    gse::band* d_band;
    run *d_first = nullptr, *d_last = nullptr;
    std::size_t d_bytes = 0;
    turn d_half_sent;
    delay_control d_delay;
};

/// The end of a lane, where units of one kind go. It lasts until another run is
/// started, or this one has left.
struct lane_end {
    gse::lane* lane = nullptr;
    gse::run* run = nullptr;

    bool is_open() const { return lane && lane->last_run() == run; }
    bool has_room(std::size_t size) const { return run->has_room(size); }

    [[gnu::always_inline]] void
    append(bytes_view data, std::uint16_t protocol_type, timestamp arrival) const
    {
        auto& last = *run;
        lane->charge(data.size());
        last.append(data, protocol_type, arrival);
    }
};

} // namespace gr::datacast::gse
