// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/ts/encoder.h>

#include "core/queue_pool.h"
#include "mux/signalling.h"

namespace gr::datacast::ts {
namespace {

/// Within the 40 ms of TR 101 290, 5.2.2.
constexpr std::uint64_t pcr_interval = clock_hz * 30 / 1000;
constexpr std::uint64_t packet_bits = 8 * packet_size;
/// A PCR tells when the byte that holds its last base bit arrives (2.4.2.2).
constexpr std::uint64_t pcr_offset_bits = 8 * 10;
/// A live multiplex that falls further behind than this does not try to catch up.
constexpr timestamp max_lag = std::chrono::milliseconds(500);
/// A longer pause in a capture is left out.
constexpr timestamp longest_gap = std::chrono::minutes(1);

lineup first_and_others(const multiplex_config& config,
                        const encoder::service_maker& first,
                        counters& drops)
{
    std::vector<std::unique_ptr<service>> services;
    if (first)
        services.push_back(first(drops));
    return make_lineup(config, std::move(services), drops);
}

} // namespace

class encoder::impl
{
public:
    impl(const multiplex_config& config, const service_maker& first)
        : members(first_and_others(config, first, drops)),
          d_bit_rate(config.bit_rate),
          d_platform(config, members),
          d_tables(config, members, d_platform.table()),
          d_frame(config.frame_packets * packet_size)
    {
        for (auto& item : members) {
            auto& added = d_lanes.emplace_back(lane{
                item.source.get(), item.source->takes_packets(), item.needs_clock });
            if (item.buffers.applies())
                added.model.emplace(item.buffers);
            if (item.needs_clock)
                d_pcr.emplace(config.pcr_pid);
            if (added.fed)
                fed.push_back(added.source);
        }
    }

    bool push(const packet_view& packet, timestamp now)
    {
        service* target = fed.empty() ? nullptr : fed.front();
        if (fed.size() > 1)
            if (const auto index = packet.stream_id
                                       ? std::optional<std::size_t>(*packet.stream_id)
                                       : d_platform.route(packet))
                target = *index < d_lanes.size() && d_lanes[*index].fed
                             ? d_lanes[*index].source
                             : nullptr;
        if (!target)
            drops.count(drop::no_such_service);
        return target && target->push(packet, now);
    }

    std::optional<frame_view> pull(demand wanted, timestamp now)
    {
        const bool on_schedule = live && d_bit_rate != 0 && wanted <= demand::ready;
        if (on_schedule)
            wanted = demand::ready;
        if (on_schedule && !frame_is_due(now))
            return std::nullopt;
        const bool follows_clock = live && d_bit_rate == 0;
        if (follows_clock)
            d_tables.follow_clock(now);
        for (auto& item : d_lanes)
            if (item.source->take_change())
                d_tables.update(members);

        // Packing cannot wait for more input when there is no room for any.
        const bool patient = wanted == demand::full && has_room();
        slot slot{ wanted == demand::full && !patient ? demand::flush : wanted, now };
        const bool must_fill =
            on_schedule || (wanted == demand::always && d_bit_rate != 0);
        while (d_size < d_frame.size()) {
            slot.clock = d_bit_rate ? clock_at(d_position * packet_bits) : 0;
            const bool tables_only =
                d_tables.due(d_position) &&
                (follows_clock ? wanted == demand::ready || wanted == demand::always
                               : fed.empty() && !d_tables.has_started());
            if (!poll(slot) && !must_fill && !tables_only)
                break;
            write(packet_buffer(&d_frame[d_size], packet_size), slot);
            d_size += packet_size;
            ++d_position;
        }
        if (follows_clock)
            d_tables.follow_clock(now);
        if (d_size == 0 || (patient && d_size < d_frame.size()))
            return std::nullopt;
        return close_frame();
    }

    /// For input that is not live.
    bool send(const packet_view& packet, timestamp now, const frame_observer& take)
    {
        if (d_bit_rate != 0)
            advance_to(now, take);
        const bool accepted = push(packet, now);
        if (d_bit_rate == 0 && d_lanes.size() == 1 && write_alone(now, take))
            return accepted;
        // Draining a paced service any sooner would hold up the packets of the others.
        while (d_bit_rate == 0 || !has_room()) {
            const auto frame = pull(demand::full, now);
            if (!frame)
                break;
            take(*frame);
        }
        return accepted;
    }

    bool has_room() const { return std::ranges::all_of(fed, &service::has_room); }

    std::optional<timestamp> next_deadline() const
    {
        if (live && d_bit_rate != 0)
            return d_epoch ? *d_epoch + elapsed() : timestamp{};
        auto first = live ? d_tables.next_deadline() : std::nullopt;
        for (const auto& item : d_lanes)
            first = earliest(first, item.source->next_deadline());
        return first;
    }

    report stats() const
    {
        report stats;
        // As a receiver counts them, which cannot see how they were grouped.
        const auto sent = d_position - d_size / packet_size;
        stats["frames"] = sent;
        for (const auto* name :
             { "packets", "payload_bytes", "padding_bytes", "queued_bytes" })
            stats[name] = 0;
        stats["queue_delay_ms"] = 0.0;
        report services;
        for (std::size_t i = 0; i < members.size(); ++i) {
            report own, entry;
            members[i].source->add_stats(own);
            stats.merge(own);
            entry["pid"] = members[i].pid();
            entry["service_id"] = members[i].service_id;
            entry["ts_packets"] = d_lanes[i].packets;
            entry.merge(own);
            services.push_back(entry);
        }
        stats["padding_bytes"] = stats.count("padding_bytes") + d_nulls * packet_size;
        stats["frame_bytes"] = sent * packet_size;
        stats["ts_packets"] = sent;
        stats["null_packets"] = d_nulls;
        if (members.size() > 1)
            stats["services"] = services;
        stats["drops"] = drops.to_report();
        return stats;
    }

    counters drops;
    lineup members;
    /// The services that take packets.
    std::vector<service*> fed;
    bool live = false;

private:
    struct lane {
        service* source;
        bool fed;
        /// Its own rate limits it, so it may go before those that take all they can.
        bool urgent;
        bool pending = false;
        std::optional<buffer_model> model;
        std::uint64_t packets = 0;
    };

    std::uint64_t clock_at(std::uint64_t bits) const
    {
        return ticks_for(bits, d_bit_rate);
    }

    timestamp elapsed() const
    {
        return timestamp(clock_at(d_position * packet_bits) / (clock_hz / 1'000'000));
    }

    frame_view close_frame()
    {
        drops.set_frame(d_position + 1);
        return { bytes_view(d_frame).first(std::exchange(d_size, 0)) };
    }

    /// Sends the frames that lie before a captured packet's time.
    void advance_to(timestamp now, const frame_observer& take)
    {
        if (!d_epoch || now > *d_epoch + elapsed() + longest_gap)
            d_epoch = now - elapsed();
        while (*d_epoch + elapsed() < now)
            if (const auto frame = pull(demand::always, *d_epoch + elapsed()))
                take(*frame);
    }

    /// Between tables, an only service needs no scheduling. Returns false if a table is
    /// due before it has run dry.
    bool write_alone(timestamp now, const frame_observer& take)
    {
        auto& only = d_lanes.front();
        while (const auto room = std::min<std::uint64_t>(
                   (d_frame.size() - d_size) / packet_size, d_tables.slack(d_position))) {
            const auto packets = only.source->write_run(
                mutable_bytes(d_frame).subspan(d_size, room * packet_size),
                { demand::full, now });
            only.packets += packets;
            d_position += packets;
            d_size += packets * packet_size;
            if (packets < room)
                return true;
            if (d_size == d_frame.size())
                take(close_frame());
        }
        return false;
    }

    bool frame_is_due(timestamp now)
    {
        const timestamp frame_time(8'000'000 * d_frame.size() / d_bit_rate);
        const auto lead = d_epoch ? *d_epoch + elapsed() - now : timestamp::max();
        if (lead < -max_lag || lead > frame_time + max_lag)
            d_epoch = now - elapsed();
        return *d_epoch + elapsed() <= now;
    }

    /// Asks each service. Returns whether the multiplex has a reason to go on: a service
    /// that feeds itself only keeps the others company until their input has ended.
    bool poll(const slot& slot)
    {
        bool go_on = false;
        for (auto& item : d_lanes) {
            item.pending = item.source->pending(slot);
            go_on |= item.pending &&
                     (item.fed || fed.empty() || slot.wanted == demand::always ||
                      (slot.wanted == demand::flush && !item.source->endless()));
        }
        return go_on;
    }

    void write(packet_buffer out, const slot& slot)
    {
        // After the start, overhead takes turns with the data, so that neither starves.
        const bool data_first = d_overhead_was_last && d_tables.has_started();
        if ((!data_first && write_overhead(out, slot)) || write_data(out, slot) ||
            (data_first && write_overhead(out, slot)))
            return;
        write_null_packet(out);
        ++d_nulls;
    }

    bool write_overhead(packet_buffer out, const slot& slot)
    {
        const bool tables_due = d_tables.due(d_position);
        // At the start, and when both are always due, tables and PCR alternate.
        if (d_pcr && slot.clock >= d_next_pcr && !(tables_due && d_pcr_was_last)) {
            d_pcr->write(out, {}, false,
                         clock_at(d_position * packet_bits + pcr_offset_bits));
            d_next_pcr = slot.clock + pcr_interval;
            d_pcr_was_last = true;
        } else if (tables_due) {
            d_tables.write(out, d_position);
            d_pcr_was_last = false;
        } else {
            return false;
        }
        d_overhead_was_last = true;
        return true;
    }

    bool write_data(packet_buffer out, const slot& slot)
    {
        d_overhead_was_last = false;
        for (const bool urgent : { true, false }) {
            if (urgent && !d_pcr)
                continue;
            auto& turn = d_turn[urgent];
            for (std::size_t tried = 0; tried < d_lanes.size(); ++tried) {
                turn = turn + 1 < d_lanes.size() ? turn + 1 : 0;
                auto& item = d_lanes[turn];
                if (item.pending && item.urgent == urgent && write_lane(item, out, slot))
                    return true;
            }
        }
        return false;
    }

    bool write_lane(lane& item, packet_buffer out, const slot& slot) const
    {
        const auto seconds = [&](std::uint64_t position) {
            return static_cast<double>(position * packet_bits) / d_bit_rate;
        };
        if (item.model &&
            !item.model->admits(seconds(d_position), seconds(d_position + 1)))
            return false;
        if (!item.source->write(out, slot))
            return false;
        if (item.model)
            item.model->add(seconds(d_position), seconds(d_position + 1),
                            parse_packet(out).payload.size());
        ++item.packets;
        return true;
    }

    std::uint32_t d_bit_rate;
    platform d_platform;
    signalling d_tables;
    std::vector<lane> d_lanes;
    std::array<std::size_t, 2> d_turn{};
    std::optional<packet_writer> d_pcr;
    std::uint64_t d_next_pcr = 0;
    bool d_pcr_was_last = false;
    bool d_overhead_was_last = false;

    bytes d_frame;
    std::size_t d_size = 0;
    /// When the multiplex began, by the clock or by the capture.
    std::optional<timestamp> d_epoch;
    std::uint64_t d_position = 0, d_nulls = 0;
};

encoder::encoder(const multiplex_config& config, const service_maker& first)
    : d_impl(std::make_unique<impl>(checked(config), first))
{
}

encoder::~encoder() = default;

bool encoder::push(const packet_view& packet, timestamp now)
{
    return d_impl->push(packet, now);
}

std::optional<frame_view> encoder::pull(demand wanted, timestamp now)
{
    return d_impl->pull(wanted, now);
}

bool encoder::send(const packet_view& packet, timestamp now, const frame_observer& take)
{
    return d_impl->live ? link_encoder::send(packet, now, take)
                        : d_impl->send(packet, now, take);
}

bool encoder::has_room() const { return d_impl->has_room(); }
std::optional<timestamp> encoder::next_deadline() const
{
    return d_impl->next_deadline();
}

void encoder::set_live(bool live)
{
    d_impl->live = live;
    for (auto& item : d_impl->members)
        item.source->set_live(live);
}

service& encoder::first_service() { return *d_impl->members.front().source; }
report encoder::stats() const { return d_impl->stats(); }
const counters& encoder::drops() const { return d_impl->drops; }

} // namespace gr::datacast::ts
