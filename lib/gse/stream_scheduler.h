// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gse/backlog.h"

namespace gr::datacast::gse {

/// The queues and Frag IDs of one generic stream. It chooses what each frame holds and
/// cuts it to fit in the same step (TS 102 606-1, B.1).
class stream_scheduler
{
public:
    /// The lane that a frame is built for, and the MODCOD that this calls for.
    struct plan {
        lane* leader = nullptr;
        const bbframe::modcod* modcod = nullptr;
        /// The leader must go first, to finish a PDU in time.
        bool overdue = false;
    };

    /// `share` is the stream's weight in air time.
    stream_scheduler(scheduling_context& context,
                     std::optional<std::uint8_t> id,
                     double share)
        : id(id), d_context(context), d_backlog(context), d_share(share)
    {
    }

    backlog& queues() { return d_backlog; }

    lane_end enqueue(const unit& unit, terminal& terminal, timestamp arrival)
    {
        auto& lane = d_backlog.lane_for(unit.priority, terminal);
        auto* open = d_backlog.open_run(lane, unit);
        const lane_end end{ &lane, open ? open : &add_run(lane, unit) };
        end.append(unit.data, unit.protocol_type, arrival);
        return end;
    }

    /// Follows a change of a label's MODCOD, by which it may have got a terminal of its
    /// own. Its half-sent packets follow too.
    void follow(label label, terminal& before, terminal& after);

    bool empty() const { return d_field.carried() == 0 && !d_backlog.has_work(); }
    /// What is left of packets that have been started.
    std::size_t unfinished_bytes() const;
    void expire(timestamp now);

    /// The stream must not be empty.
    plan next_plan();
    /// Whether that frame would have no padding.
    bool fills(const plan& plan) const;
    /// Fills `field`, which counts as a frame of this stream if anything goes in it or it
    /// is meant to be idle. Returns the bytes used.
    std::size_t fill(const plan& plan, mutable_bytes field, timestamp now);
    std::uint16_t syncd() const { return d_field.syncd(); }

    /// Air time used, divided by the stream's share.
    double virtual_time() const { return d_virtual_time; }
    void use_air_time(const bbframe::modcod& frame)
    {
        d_context.clock = d_virtual_time;
        d_virtual_time += static_cast<double>(frame.symbols) / d_share;
    }

    const std::optional<std::uint8_t> id;

private:
    run& add_run(lane& lane, const unit& unit);
    double weight_of(const lane& lane) const
    {
        return d_context.policy.weight[lane.band().priority];
    }
    std::size_t frames_needed(std::size_t bytes, const lane& lane) const;
    lane* overdue_lane();
    lane* best_leader();
    lane* next_in_band(const band& band, lane* current) const;
    lane* next_among(std::span<band* const> peers, lane* current) const;
    void share_out(const plan& plan, fragmenter& out, timestamp now);
    void serve(lane& lane, fragmenter& out, timestamp now, bool only_open_pdu = false);
    bool send(lane& lane, fragmenter& out, timestamp now);
    bool start_pdu(lane& lane, fragmenter& out, timestamp now);
    std::optional<std::uint8_t> free_frag_id(const lane& lane, std::size_t size);
    void count_sent(terminal& terminal, std::size_t packets, std::size_t payload_bytes);
    void close_pdu(lane& lane, bool abandoned);

    scheduling_context& d_context;
    backlog d_backlog;
    /// Lanes with a half-sent PDU, oldest PDU first.
    std::vector<lane*> d_sending;

    double d_share, d_virtual_time = 0;
    /// Bytes sent, divided by the class's weight.
    std::array<double, class_count> d_class_time{};
    double d_class_clock = 0;

    std::uint64_t d_frame = 0;
    /// The first frame in which each Frag ID may be used.
    std::array<std::uint64_t, frag_id_count> d_frag_id_free{};
    std::uint8_t d_next_frag_id = 0;

    bbframe::slicer d_field;
    /// Whom the sliced packet is for.
    label d_carried_label;
    terminal* d_carried_for = nullptr;
};

} // namespace gr::datacast::gse
