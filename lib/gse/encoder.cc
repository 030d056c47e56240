// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/gse/encoder.h>

#include "extension/sender.h"
#include "gse/llc_sender.h"
#include "gse/stream_scheduler.h"
#include "ip/ingress.h"

namespace gr::datacast::gse {

void encoder_config::describe(option_set& options)
{
    framing.describe(options);
    input.describe(options);
    labels.describe(options);
    options.flag("label_reuse", label_reuse,
                 "Leave out a label that repeats within a frame.");
    options.flag(
        "lite", lite,
        "Keep to GSE-Lite and announce it; packets are then at most 1,800 bytes.");
    extensions.describe(options);
    queue.describe(options);
    schedule.describe(options);
    acm.describe(options);
    compression.describe(options);
    llc.describe(options);
}

namespace {
/// Those that the options send something to.
std::vector<std::uint8_t> named_streams(const encoder_config& config)
{
    auto streams = llc_sender::named_streams(config.llc);
    for (const auto& entry : config.schedule.stream_id_for)
        streams.push_back(parse_integer_option("stream_id_for", entry.second, 0, 255));
    for (const auto& entry : config.schedule.shares)
        streams.push_back(parse_integer_option("shares", entry.first, 0, 255));
    if (!streams.empty() && !config.framing.stream_id && config.schedule.shares.empty())
        streams.push_back(0);
    return streams;
}
} // namespace

class encoder::impl final : public extension::unit_sink
{
public:
    explicit impl(encoder_config given)
        : config(std::move(given)),
          frames(config.framing,
                 { .acm = config.acm.enabled(),
                   .lite = config.lite,
                   .streams = named_streams(config) }),
          labeller(config.labels),
          classes(config.schedule,
                  config.framing.stream_id ||
                          llc_sender::named_streams(config.llc).empty()
                      ? config.framing.stream_id
                      : 0),
          receivers(config.acm, frames.default_modcod()),
          pool(config.queue, drops),
          context{ config,
                   config.lite ? lite_profile : full_profile,
                   class_policy(config.schedule),
                   frames,
                   pool,
                   drops },
          extensions(config.extensions, *this, drops),
          d_last_stream(&stream(classes.default_stream()))
    {
        if (config.compression.compress || llc_sender::is_wanted(config.llc))
            start_signalling();
        const auto& schedule = config.schedule;
        d_first_come_first_served = !tables && !config.lite && !config.acm.enabled() &&
                                    !extensions.marks_every_packet() &&
                                    !classes.default_stream() &&
                                    schedule.priority_from == priority_source::none &&
                                    schedule.priority_for.empty();
    }

    /// Whether nothing in the packet, and nothing that waits, sends it by the queue.
    bool may_go_direct(const packet_view& packet) const
    {
        return !d_last_stream->second.has_queued() && packet.priority.value_or(0) == 0 &&
               packet.protocol_type != protocol::unknown && !packet.data.empty() &&
               extensions.leaves_alone(packet);
    }

    /// Only write_through() leaves a frame open, so its conditions hold.
    bool append(const packet_view& packet)
    {
        if (!may_go_direct(packet))
            return false;
        const auto label = labeller.choose(packet);
        return !label.is_forbidden() && d_last_stream->second.append(packet, label);
    }

    /// Returns false if the packet has to go by the queue.
    bool write_through(const packet_view& packet, const frame_observer& take)
    {
        if (!d_first_come_first_served || pool.live() || data_fields > 0 ||
            !may_go_direct(packet))
            return false;
        const auto label = labeller.choose(packet);
        if (label.is_forbidden() || packet.data.size() > max_unit_size(label))
            return false;
        d_last_stream->second.write_through(
            { .data = packet.data,
              .protocol_type = packet.protocol_type,
              .label = label,
              .payload_bytes = static_cast<std::uint32_t>(packet.data.size()) },
            receivers.fallback(), take);
        return true;
    }

    /// Out of line, so that append() need not save its registers.
    [[gnu::noinline]] bool send(encoder& self,
                                const packet_view& given,
                                timestamp now,
                                const frame_observer& take)
    {
        auto packet = given;
        return ip::identify(packet, config.input.input, drops) &&
               (append(packet) || write_through(packet, take) ||
                self.link_encoder::send(packet, now, take));
    }

    bool push(packet_view packet, timestamp now)
    {
        if (!ip::identify(packet, config.input.input, drops) ||
            !labeller.assign(packet, drops))
            return false;
        if (tables)
            tables->route(packet);
        classes.assign(packet);
        if (!pool.has_room() && !make_room(packet)) {
            drops.count(drop::queue_full);
            return false;
        }
        if (tables) [[unlikely]]
            signal_and_compress(packet, now);
        return extensions.push(packet, now);
    }

    void set_live(bool live)
    {
        pool.set_live(live);
        if (tables)
            tables->schedule.set_timed(live);
        if (compressor)
            compressor->set_timed(live);
    }

    std::optional<timestamp> next_deadline() const
    {
        const auto held = extensions.next_deadline();
        const auto due = repeats_tables() ? tables->schedule.deadline() : std::nullopt;
        return held && due ? std::min(held, due) : held ? held : due;
    }

    std::size_t max_unit_size(label label) const override
    {
        const auto& limits = context.limits;
        if (!config.lite)
            return max_total_length - protocol_type_size - label.size();
        if (!context.may_fragment())
            return limits.max_packet_size - fragmenter::complete_header_size -
                   label.size();
        const auto first_header_extra =
            total_length_size + protocol_type_size + label.size();
        const auto capacity = context.capacity(receivers.of(label));
        return std::min(limits.max_pdu_size,
                        fragmenter::carried_by(limits.max_fragments, capacity, limits) -
                            first_header_extra);
    }

    bool accept(const unit& unit, timestamp arrival) override
    {
        enqueue(unit, receivers.of(unit.label), arrival);
        return true;
    }

    std::optional<frame_view> pull(demand wanted, timestamp now)
    {
        context.given_capacity.reset();
        if (wanted == demand::flush)
            extensions.release_all();
        else if (pool.live())
            repeat_tables(now);
        stream_scheduler::plan plan{ .modcod = receivers.fallback().modcod };
        auto* chosen = next_stream(now);
        if (chosen) {
            plan = chosen->second.next_plan();
            if (wanted == demand::full && !plan.fills && pool.has_room())
                return std::nullopt;
            d_clock = chosen->second.virtual_time;
            chosen->second.virtual_time +=
                static_cast<double>(plan.modcod->symbols) / classes.share(chosen->first);
        } else if (wanted == demand::always ||
                   (wanted == demand::flush && frames.owes_frames())) {
            chosen = &idle_stream();
        } else {
            return std::nullopt;
        }
        const auto size = chosen->second.fill(plan, frames.begin(*plan.modcod), now);
        if (config.acm.enabled())
            ++modcod_frames[plan.modcod];
        return frames.finish(size, chosen->first, chosen->second.syncd());
    }

    std::size_t fill(mutable_bytes field, timestamp now)
    {
        if (config.framing.hem || config.acm.enabled() || classes.default_stream())
            throw config_error("fill",
                               "hem, ACM and several streams need a BBHEADER; use pull");
        auto& only = d_last_stream->second;
        if (only.has_open_frame())
            throw config_error("fill", "send() has left a frame open; pull it first");
        context.given_capacity = std::max<std::size_t>(field.size(), 1);
        const auto plan = next_stream(now) ? only.next_plan() : stream_scheduler::plan{};
        ++data_fields;
        const auto size = only.fill(plan, field, now);
        context.given_capacity.reset();
        return size;
    }

    /// Runs `change`, which may give `label` a terminal of its own.
    template <typename Change>
    void change_terminal(label label, Change change)
    {
        auto& before = receivers.of(label);
        change();
        if (auto& after = receivers.of(label); &after != &before)
            for (auto& entry : d_streams)
                entry.second.move_label(label, before, after);
    }

    encoder_config config;
    counters drops;
    bbframe::writer frames;
    ip::labeller labeller;
    classifier classes;
    mutable terminals receivers;
    queue_pool pool;
    scheduling_context context;
    extension::sender extensions;
    std::map<const bbframe::modcod*, std::uint64_t> modcod_frames;
    std::uint64_t data_fields = 0, llc_packets = 0;
    std::optional<llc_sender> tables;
    std::unique_ptr<rohc::compressor> compressor;

private:
    using stream_map = std::map<std::optional<std::uint8_t>, stream_scheduler>;
    using stream_entry = stream_map::value_type;

    void start_signalling()
    {
        tables.emplace(config, classes.default_stream());
        const auto size = tables->data(nullptr).size(), most = max_unit_size({});
        if (size > most)
            throw config_error("announce", "the tables do not fit in one PDU");
        if (config.compression.compress)
            compressor = std::make_unique<rohc::compressor>(
                config.compression,
                rohc::channel{ .adaptation = rohc::adaptation::static_chain,
                               .table_bytes = most - size,
                               .entry_bytes = llc_sender::entry_bytes });
    }

    bool repeats_tables() const { return tables && llc_sender::is_wanted(config.llc); }

    /// They have no label, but go in the queue of `terminal` so as to keep their place.
    void queue_tables(std::optional<std::uint8_t> stream_id,
                      std::uint8_t priority,
                      terminal& terminal,
                      timestamp now)
    {
        ++llc_packets;
        enqueue({ .data = tables->data(compressor.get()),
                  .protocol_type = protocol::llc,
                  .stream_id = stream_id,
                  .priority = priority,
                  .packets = 0 },
                terminal, now);
    }

    void repeat_tables(timestamp now)
    {
        if (!repeats_tables() || !tables->schedule.due(now))
            return;
        tables->schedule.sent(now);
        for (const auto id : tables->streams())
            queue_tables(id, class_count - 1, receivers.fallback(), now);
    }

    void signal_and_compress(packet_view& packet, timestamp now)
    {
        repeat_tables(now);
        tables->schedule.count(packet.data.size());
        const bool is_ip = packet.protocol_type == protocol::ipv4 ||
                           packet.protocol_type == protocol::ipv6;
        if (!compressor || !is_ip || packet.data.size() > max_unit_size(packet.label))
            return;
        compressor->note_drops(drops);
        auto& terminal = receivers.of(packet.label);
        const auto route = reinterpret_cast<std::uintptr_t>(&terminal) * 4099 +
                           packet.stream_id.value_or(0) * class_count + *packet.priority;
        const auto result = compressor->compress(packet, now, route);
        if (result.table_first)
            queue_tables(packet.stream_id, *packet.priority, terminal, now);
        if (!result.data.empty()) {
            packet.data = result.data;
            packet.protocol_type = protocol::rohc;
        }
    }

    void enqueue(const unit& unit, terminal& terminal, timestamp arrival)
    {
        auto& target = stream(unit.stream_id).second;
        if (target.empty())
            target.virtual_time = std::max(target.virtual_time, d_clock);
        target.enqueue(target.lane_for(unit.priority, terminal), unit, arrival);
    }

    stream_entry& stream(std::optional<std::uint8_t> id)
    {
        if (d_streams.empty() || d_last_stream->first != id)
            d_last_stream = &*d_streams.try_emplace(id, context).first;
        return *d_last_stream;
    }

    /// The stream with packets that is furthest behind its share of air time.
    stream_entry* next_stream(timestamp now)
    {
        extensions.release_due(now);
        stream_entry* best = nullptr;
        for (auto& entry : d_streams) {
            entry.second.expire(now);
            if (!entry.second.empty() &&
                (!best || entry.second.virtual_time < best->second.virtual_time))
                best = &entry;
        }
        return best;
    }

    /// Idle frames go to each stream in turn, so that all their receivers stay locked.
    stream_entry& idle_stream()
    {
        const auto next = d_streams.upper_bound(d_last_idle);
        auto& entry = next != d_streams.end() ? *next : *d_streams.begin();
        d_last_idle = entry.first;
        return entry;
    }

    /// A full queue loses from the longest stream, and there from the longest lane of the
    /// lowest class. Returns false if that means `packet` itself.
    bool make_room(const packet_view& packet)
    {
        auto& own = stream(packet.stream_id).second;
        const auto& own_lane = own.lane_for(*packet.priority, receivers.of(packet.label));
        const auto& level = context.policy.level;
        while (!pool.has_room()) {
            auto* longest = &own;
            for (auto& entry : d_streams)
                if (entry.second.queued_bytes() > longest->queued_bytes())
                    longest = &entry.second;
            auto* victim = longest->victim();
            if (!victim || victim == &own_lane ||
                (longest == &own && level[victim->priority] > level[own_lane.priority]))
                return false;
            longest->drop_from(*victim);
        }
        return true;
    }

    stream_map d_streams;
    stream_entry* d_last_stream;
    bool d_first_come_first_served = false;
    std::optional<std::uint8_t> d_last_idle;
    /// The virtual time of the stream last served.
    double d_clock = 0;
};

encoder::encoder(const encoder_config& config)
    : d_impl(std::make_unique<impl>(checked(config)))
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

[[gnu::flatten]] bool
encoder::send(const packet_view& packet, timestamp now, const frame_observer& take)
{
    return d_impl->append(packet) || d_impl->send(*this, packet, now, take);
}

std::size_t encoder::fill(mutable_bytes data_field, timestamp now)
{
    return d_impl->fill(data_field, now);
}

bool encoder::has_room() const { return d_impl->pool.has_room(); }
void encoder::set_live(bool live) { d_impl->set_live(live); }
const counters& encoder::drops() const { return d_impl->drops; }

std::optional<timestamp> encoder::next_deadline() const
{
    return d_impl->next_deadline();
}

void encoder::set_label(const std::string& label)
{
    auto labels = d_impl->config.labels;
    labels.label = label;
    d_impl->labeller = ip::labeller(labels);
}

void encoder::set_modcod(label terminal, std::string_view modcod)
{
    d_impl->change_terminal(terminal,
                            [&] { d_impl->receivers.set_modcod(terminal, modcod); });
}

std::string encoder::report_esn0(label terminal, double esn0_db)
{
    d_impl->change_terminal(terminal,
                            [&] { d_impl->receivers.report_esn0(terminal, esn0_db); });
    return d_impl->receivers.of(terminal).modcod->name;
}

report encoder::stats() const
{
    auto stats = d_impl->frames.stats();
    stats["frames"].merge(d_impl->data_fields);
    stats["packets"] = d_impl->context.packets;
    stats["fragmented_pdus"] = d_impl->context.fragmented_pdus;
    stats["payload_bytes"] = d_impl->context.payload_bytes;
    if (d_impl->tables)
        stats["llc_packets"] = d_impl->llc_packets;
    if (d_impl->compressor)
        d_impl->compressor->add_stats(stats);
    d_impl->pool.add_stats(stats);
    stats["drops"] = d_impl->drops.to_report();
    if (d_impl->config.acm.enabled()) {
        for (const auto& [modcod, count] : d_impl->modcod_frames)
            stats["modcods"][modcod->name] = count;
        stats["terminals"] = d_impl->receivers.stats();
    }
    return stats;
}

} // namespace gr::datacast::gse
