// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/chain.h"
#include "core/queue.h"
#include "gse/format.h"

namespace gr::datacast::gse {

class lane;

/// A lane's place in the order of arrival.
struct turn : chain_link {
    lane* owner = nullptr;
    std::uint64_t sequence = 0;
};

/// Units of one kind that arrived one after another. They are stored as the Complete
/// packets that they will most likely become, so that a frame takes many in one copy.
///
/// The packets follow this object in its block, and a note on each grows down from the
/// block's end.
class run : public turn
{
    struct note {
        timestamp arrival;
        /// Both count from the start of the run.
        std::uint32_t end, cost;
    };

public:
    struct releaser {
        queue_pool* pool;
        void operator()(run* run) const
        {
            if (--run->d_users == 0)
                pool->release(run, run->d_capacity);
        }
    };
    /// Keeps the bytes of a run, even when all its units have left the queue.
    using handle = std::unique_ptr<run, releaser>;

    /// What some units at the front of a run add up to.
    struct totals {
        std::size_t bytes, cost, packets, payload_bytes;
    };

    /// The most that a unit of `size` bytes takes.
    static std::size_t room_for(std::size_t size)
    {
        return complete_header_size + label_size(label_type::six_byte) + size +
               sizeof(note);
    }

    /// An empty run for units like `model`, with at least `room` bytes.
    static handle make(queue_pool& pool,
                       std::size_t room,
                       const unit& model,
                       bool label_reuse,
                       const profile& limits)
    {
        static_assert(sizeof(run) <= queue_pool::block_header_size);
        return { new (pool.allocate(room))
                     run(queue_pool::capacity_for(room), model, label_reuse, limits),
                 { &pool } };
    }

    handle share(queue_pool& pool)
    {
        ++d_users;
        return { this, { &pool } };
    }

    bool is_for(const unit& unit) const
    {
        return unit.label == d_label && unit.packets == d_packets &&
               unit.header_size == d_header_size && overhead_of(unit) == d_overhead;
    }

    /// For a unit with that many bytes of data, as one GSE packet.
    bool has_room(std::size_t size) const
    {
        return size <= d_largest && d_head_size + size + sizeof(note) <= d_room;
    }

    [[gnu::always_inline]] void
    append(bytes_view data, std::uint16_t protocol_type, timestamp arrival)
    {
        auto* packet = packets() + d_end;
        auto* payload = packet + d_head_size;
        auto* last_note = packet + d_room - sizeof(note);
        const std::uint32_t size = d_head_size + data.size();
        const std::uint32_t head = (d_empty_word + data.size()) << 16 | protocol_type;
        const note added{ arrival, d_end += size,
                          d_cost += queue_pool::cost(data.size()) };
        d_room -= size + sizeof(note);

        // A copy of fixed size is quickest. What it puts past the label is overwritten.
        std::memcpy(packet + complete_header_size, d_stored_label.data(),
                    d_stored_label.size());
        byte_writer({ packet, complete_header_size }).u32(head);
        new (last_note) note(added);
        std::copy_n(data.data(), data.size(), payload);
    }

    /// How many units are left.
    std::size_t size() const
    {
        return (d_capacity - d_end - d_room) / sizeof(note) - d_first;
    }
    std::size_t capacity() const { return d_capacity; }
    std::size_t used() const { return d_capacity - d_room; }
    datacast::label label() const { return d_label; }
    timestamp arrival(std::size_t index = 0) const { return note_of(index).arrival; }

    unit front() const
    {
        const auto data = data_through(1);
        return { .data = data,
                 .protocol_type =
                     byte_reader({ packets() + d_begin + word_size, protocol_type_size })
                         .u16(),
                 .label = d_label,
                 .header_size = d_header_size,
                 .packets = d_packets,
                 .payload_bytes = static_cast<std::uint32_t>(data.size() - d_overhead) };
    }

    /// The first unit's data, followed by whole packets to make `count` in all.
    bytes_view data_through(std::size_t count) const
    {
        return { packets() + d_begin + d_head_size, packets() + note_of(count - 1).end };
    }

    /// The largest count, but at least 1, for which data_through() has at most `size`
    /// bytes.
    std::size_t count_within(std::size_t size) const
    {
        const auto limit = d_begin + d_head_size + size;
        if (d_end <= limit)
            return this->size();
        // Bisection without a branch, since none could be predicted.
        std::size_t last = 0;
        for (auto span = this->size(); span > 1; span -= span / 2)
            last += note_of(last + span / 2).end <= limit ? span / 2 : 0;
        return last + 1;
    }

    totals totals_of(std::size_t count) const
    {
        const auto& last = note_of(count - 1);
        const auto bytes = last.end - d_begin - count * d_head_size;
        return { bytes, last.cost - d_cost_taken, count * d_packets,
                 bytes - count * d_overhead };
    }

    void remove(std::size_t count)
    {
        d_begin = note_of(count - 1).end;
        d_cost_taken = note_of(count - 1).cost;
        d_first += count;
    }

    /// The next of its lane.
    run* next = nullptr;

private:
    run(std::size_t capacity, const unit& model, bool label_reuse, const profile& limits)
        : d_label(model.label),
          d_packets(model.packets),
          d_overhead(overhead_of(model)),
          d_header_size(model.header_size),
          d_capacity(capacity),
          d_room(capacity)
    {
        const auto type =
            label_reuse && !d_label.empty() ? label_type::reuse : type_of(d_label);
        d_head_size = complete_header_size + label_size(type);
        d_empty_word = packet_word(start_bit | end_bit, type, d_head_size);
        d_largest = limits.max_packet_size - d_head_size;
        byte_writer out(d_stored_label);
        d_label.write(out);
    }

    static std::uint32_t overhead_of(const unit& unit)
    {
        return unit.data.size() - unit.payload_bytes;
    }

    std::uint8_t* packets() { return reinterpret_cast<std::uint8_t*>(this + 1); }
    const std::uint8_t* packets() const
    {
        return reinterpret_cast<const std::uint8_t*>(this + 1);
    }
    const note& note_of(std::size_t index) const
    {
        return *(reinterpret_cast<const note*>(packets() + d_capacity) - 1 - d_first -
                 index);
    }

    datacast::label d_label;
    std::uint32_t d_packets, d_overhead;
    std::uint16_t d_header_size;
    /// The first word of a stored packet, if it had no data.
    std::uint16_t d_empty_word;
    /// Of each stored packet, up to the end of its label.
    std::uint16_t d_head_size;
    /// Anything larger has to be cut, and so is first in its run.
    std::uint16_t d_largest;
    std::array<std::uint8_t, 8> d_stored_label{};

    std::uint32_t d_capacity, d_room;
    /// The index of the first unit that is left, and the bounds of those that are.
    std::uint32_t d_first = 0, d_begin = 0, d_end = 0;
    std::uint32_t d_cost = 0, d_cost_taken = 0;
    std::uint32_t d_users = 1;
};

} // namespace gr::datacast::gse
