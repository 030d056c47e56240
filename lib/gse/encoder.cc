// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/gse/encoder.h>

#include "extension/sender.h"
#include "gse/llc_sender.h"
#include "gse/stream_set.h"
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
          d_streams(context, classes)
    {
        if (config.compression.compress || llc_sender::is_wanted(config.llc))
            start_signalling();
    }

    /// Every packet goes into a queue, and every frame is filled from the queues. Most
    /// packets go where the last one went, and a glance is enough to see that.
    [[gnu::always_inline]] bool push(const packet_view& packet, timestamp now)
    {
        if (!d_last.fits(packet) || !ip::is_unicast(packet) || !pool.has_room())
            [[unlikely]]
            return classify(packet, now);
        d_last.place.append(packet.data, packet.protocol_type, now);
        return true;
    }

    /// Whether it is worth asking the streams for a full frame.
    bool may_fill_a_frame() const
    {
        return pool.bytes() >= d_least_to_fill || extensions.holds_any();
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
        return earliest(extensions.next_deadline(),
                        repeats_tables() ? tables->schedule.deadline() : std::nullopt);
    }

    std::size_t max_unit_size(label label) const override
    {
        const auto& limits = context.limits;
        if (!config.lite) [[likely]]
            return max_total_length - protocol_type_size - label.size();
        if (!context.may_fragment())
            return limits.max_packet_size - complete_header_size - label.size();
        const auto first_header_extra =
            total_length_size + protocol_type_size + label.size();
        const auto capacity = frames.capacity(*receivers.of(label).modcod);
        return std::min(limits.max_pdu_size,
                        fragmenter::carried_by(limits.max_fragments, capacity, limits) -
                            first_header_extra);
    }

    bool accept(const unit& unit, timestamp arrival) override
    {
        enqueue(unit, receivers.of(unit.label), arrival);
        return true;
    }

    [[gnu::noinline, gnu::flatten]] std::optional<frame_view> pull(demand wanted,
                                                                   timestamp now)
    {
        if (wanted == demand::flush)
            extensions.release_all();
        else if (tables && pool.live())
            repeat_tables(now);
        stream_scheduler::plan plan{ .modcod = receivers.fallback().modcod };
        auto* chosen = next_stream(now);
        if (chosen) {
            plan = chosen->next_plan();
            if (wanted == demand::full && pool.has_room() && !chosen->fills(plan))
                return std::nullopt;
            chosen->use_air_time(*plan.modcod);
        } else if (wanted == demand::always ||
                   (wanted == demand::flush && frames.owes_frames())) {
            chosen = &d_streams.next_idle();
        } else {
            return std::nullopt;
        }
        const auto size = chosen->fill(plan, frames.begin(*plan.modcod), now);
        keep_route_if_open();
        find_least_to_fill();
        if (config.acm.enabled())
            ++modcod_frames[plan.modcod];
        return frames.finish(size, chosen->id, chosen->syncd());
    }

    [[gnu::noinline]] void send_full_frames(timestamp now, const frame_observer& take)
    {
        while (may_fill_a_frame()) {
            const auto frame = pull(demand::full, now);
            if (!frame)
                break;
            take(*frame);
        }
    }

    std::size_t fill(mutable_bytes field, timestamp now)
    {
        if (config.framing.hem || config.acm.enabled() || classes.default_stream())
            throw config_error("fill",
                               "hem, ACM and several streams need a BBHEADER; use pull");
        auto& only = d_streams.of(std::nullopt);
        context.given_capacity = std::max<std::size_t>(field.size(), 1);
        const auto plan = next_stream(now) ? only.next_plan() : stream_scheduler::plan{};
        ++data_fields;
        const auto size = only.fill(plan, field, now);
        context.given_capacity.reset();
        keep_route_if_open();
        find_least_to_fill();
        return size;
    }

    /// Runs `change`, which may give `label` another MODCOD, or a terminal of its own.
    template <typename Change>
    void change_terminal(label label, Change change)
    {
        forget_route();
        auto& before = receivers.of(label);
        change();
        d_streams.follow(label, before, receivers.of(label));
        find_least_to_fill();
    }

    void forget_route() { d_last.protocol_type = -1; }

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
    [[gnu::noinline]] bool classify(const packet_view& given, timestamp now)
    {
        forget_route();
        if (ip::is_identified(given))
            return admit(given, now);
        auto packet = given;
        return ip::identify(packet, config.input.input, drops) && admit(packet, now);
    }

    /// For when units have left the queues.
    void keep_route_if_open()
    {
        if (!d_last.place.is_open())
            forget_route();
    }

    [[gnu::noinline, gnu::flatten]] bool admit(const packet_view& packet, timestamp now)
    {
        const auto chosen = labeller.choose(packet, drops);
        if (!chosen) [[unlikely]]
            return false;
        const auto label = *chosen;
        const auto priority = classes.priority_of(packet);
        const auto stream_id = classes.stream_of(
            label, tables ? tables->route(packet, label) : packet.stream_id);
        if (!pool.has_room() &&
            !d_streams.make_room(stream_id, priority, receivers.of(label))) [[unlikely]]
            return refuse(drop::queue_full);
        if (tables || !extensions.leaves_alone(packet)) [[unlikely]]
            return transform(packet, label, stream_id, priority, now);
        if (packet.data.size() > max_unit_size(label)) [[unlikely]]
            return refuse(drop::oversize);
        const unit unit{ .data = { packet.data.data(), packet.data.size() },
                         .protocol_type = packet.protocol_type,
                         .label = label,
                         .priority = priority,
                         .payload_bytes =
                             static_cast<std::uint32_t>(packet.data.size()) };
        const auto place =
            d_streams.of(stream_id).enqueue(unit, receivers.of(label), now);
        if (labeller.is_plain(packet) && classes.is_plain(packet))
            d_last = { packet.protocol_type, packet.stream_id, packet.priority,
                       packet.label, place };
        return true;
    }

    [[gnu::noinline]] bool refuse(const reason& why)
    {
        drops.count(why);
        return false;
    }

    /// Compresses a packet and adds extension headers. The result comes to accept().
    [[gnu::noinline]] bool transform(const packet_view& given,
                                     label label,
                                     std::optional<std::uint8_t> stream_id,
                                     std::uint8_t priority,
                                     timestamp now)
    {
        auto packet = given;
        packet.label = label;
        packet.stream_id = stream_id;
        packet.priority = priority;
        if (tables)
            signal_and_compress(packet, now);
        return extensions.push(packet, now);
    }

    void find_least_to_fill()
    {
        const auto least = frames.capacity(receivers.smallest());
        d_least_to_fill =
            std::min(least - std::min(least, d_streams.unfinished_bytes()), pool.limit());
    }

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

    [[gnu::noinline]] void repeat_tables(timestamp now)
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
        compressor->note_loss(pool.take_lost());
        auto& terminal = receivers.of(packet.label);
        const auto route =
            (terminal.index * 256 + packet.stream_id.value_or(0)) * class_count +
            *packet.priority;
        const auto result = compressor->compress(packet, now, route);
        if (result.table_first)
            queue_tables(packet.stream_id, *packet.priority, terminal, now);
        if (!result.data.empty()) {
            packet.data = result.data;
            packet.protocol_type = protocol::rohc;
        }
    }

    [[gnu::noinline]] void
    enqueue(const unit& unit, terminal& terminal, timestamp arrival)
    {
        forget_route();
        d_streams.of(unit.stream_id).enqueue(unit, terminal, arrival);
    }

    stream_scheduler* next_stream(timestamp now)
    {
        if (extensions.holds_any())
            extensions.release_due(now);
        auto* next = d_streams.next(now);
        keep_route_if_open();
        return next;
    }

    /// What decided where the last packet went, and where that was.
    struct {
        bool fits(const packet_view& packet) const
        {
            return packet.protocol_type == protocol_type && packet.label == label &&
                   packet.stream_id == stream_id && packet.priority == priority &&
                   packet.extensions.empty() && place.has_room(packet.data.size());
        }

        std::int32_t protocol_type = -1;
        std::optional<std::uint8_t> stream_id, priority;
        datacast::label label;
        lane_end place;
    } d_last;
    stream_set d_streams;
    /// With fewer bytes than this in the pool, no frame can be full.
    std::size_t d_least_to_fill = 0;
};

encoder::encoder(const encoder_config& config)
    : d_impl(std::make_unique<impl>(checked(config)))
{
}
encoder::~encoder() = default;

[[gnu::flatten]] bool encoder::push(const packet_view& packet, timestamp now)
{
    return d_impl->push(packet, now);
}

std::optional<frame_view> encoder::pull(demand wanted, timestamp now)
{
    if (wanted == demand::full && !d_impl->may_fill_a_frame())
        return std::nullopt;
    return d_impl->pull(wanted, now);
}

[[gnu::flatten]] bool
encoder::send(const packet_view& packet, timestamp now, const frame_observer& take)
{
    // The same as the base class's, but with no call for a packet that fills no frame.
    const bool accepted = d_impl->push(packet, now);
    if (d_impl->may_fill_a_frame())
        d_impl->send_full_frames(now, take);
    return accepted;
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
    d_impl->labeller.set_label(label);
    d_impl->forget_route();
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
