// SPDX-License-Identifier: GPL-3.0-or-later
#include "demux/demultiplexer.h"

#include "core/text.h"
#include "demux/resolver.h"

#include <cmath>

namespace gr::datacast::ts {
namespace {
/// One receiver reads pipes and streams.
bool counts_as(content kind, content wanted)
{
    return wanted != content::unknown &&
           (kind == wanted || (kind == content::pipe && wanted == content::stream));
}
} // namespace

demultiplexer::demultiplexer(const receiver_config& config,
                             content wanted,
                             consumer& consumer,
                             counters& drops,
                             counters& violations)
    : d_wanted(wanted),
      d_consumer(consumer),
      d_drops(drops),
      d_violations(violations),
      d_given_platform(config.platform_id),
      d_input(config, *this, drops),
      d_directory(drops, violations, checked(config).memory_limit / 8),
      d_monitor(config.bit_rate, violations),
      d_pids(pid_count),
      d_sniffers(config.memory_limit / 4, sniffer::worst_size, d_elsewhere),
      d_assemblers(config.memory_limit / 16, sizeof(section_assembler), drops)
{
    for (const auto& entry : config.pid)
        for (const auto text : split(entry, ","))
            d_given.push_back(parse_integer_option("pid", trim(text), 0, null_pid - 1));
    d_addresses = parse_resolve_option(config.resolve);
    if (!d_given.empty() && !d_addresses.empty())
        throw config_error("resolve",
                           "it chooses the PIDs, so it does not go with `pid`");
    on_restart();
}

void demultiplexer::on_restart()
{
    d_position = 0;
    d_directory.clear();
    d_monitor.clear();
    d_sniffers.clear();
    d_assemblers.clear();
    d_elsewhere = {};
    d_unshown.clear();
    std::ranges::fill(d_pids, pid_state{});
    d_pids[null_pid].kind = content::other;
    // Damaged tables are counted even if no good one ever shows what these PIDs are.
    d_pids[pat_pid].kind = d_pids[nit_pid].kind = d_pids[sdt_pid].kind = content::tables;
    if (d_wanted != content::unknown)
        for (const auto pid : d_given)
            d_pids[pid] = { .kind = d_wanted, .chosen = true };
}

void demultiplexer::on_packet(const packet& packet)
{
    // Damage makes up PIDs that never come again, whose packets must not be held for
    // ever.
    constexpr std::uint64_t sweep_every = 1 << 20;
    if (++d_position % sweep_every == 0) [[unlikely]]
        if (const auto stale = d_sniffers.erase_unused(); stale > 0)
            d_elsewhere.count(drop::unidentified_packet, stale);
    const auto frame = d_input.is_framed() ? d_input.frames() : d_position;
    d_drops.set_frame(frame);
    d_violations.set_frame(frame);
    if (d_observer) [[unlikely]]
        show(packet.whole);
    if (packet.error || packet.malformed) [[unlikely]] {
        // Its PID is in doubt, so it is counted whichever that is.
        d_drops.count(packet.error ? drop::transport_error : drop::adaptation_field);
        return;
    }
    auto& state = d_pids[packet.pid];
    observe(packet, state);
    if (state.kind != content::unknown) [[likely]]
        route(packet);
    else if (packet.has_payload && packet.scrambling == 0)
        if (const auto kind = d_sniffers.obtain(packet.pid).add(packet);
            kind != content::unknown)
            set_content(packet.pid, kind);
    while (!d_to_replay.empty())
        [[unlikely]]
        {
            const auto pid = d_to_replay.back();
            d_to_replay.pop_back();
            replay(pid);
        }
}

/// An empty packet shows all that wait.
void demultiplexer::show(bytes_view packet)
{
    append(d_unshown, packet);
    if (!packet.empty() && !d_input.is_settled())
        return;
    for (byte_reader reader(d_unshown); !reader.empty();)
        d_observer({ reader.take(packet_size) });
    d_unshown.clear();
}

inline void demultiplexer::observe(const packet& packet, pid_state& state)
{
    const auto step = (packet.counter - state.counter) & 0xF;
    if (step > 1 && state.packets > 0 && !packet.discontinuity() &&
        packet.pid != null_pid)
        ++state.gaps;
    state.counter = packet.counter;
    state.scrambled += packet.scrambling != 0;
    ++state.packets;
    if (state.watched)
        d_monitor.on_data(packet, d_position);
    if (packet.has_adaptation)
        if (const auto pcr = packet.pcr())
            d_monitor.on_pcr(packet, *pcr, d_position);
}

inline void demultiplexer::route(const packet& packet)
{
    const auto& state = d_pids[packet.pid];
    if (is_sections(state.kind)) {
        auto& assembler = d_assemblers.obtain(packet.pid, d_elsewhere);
        assembler.count_in(
            state.chosen || state.kind == content::notification ? d_drops : d_elsewhere);
        assembler.push(packet, *this);
    } else if (state.chosen) {
        d_consumer.on_packet(packet);
    }
}

void demultiplexer::on_section(std::uint16_t pid, bytes_view data)
{
    auto& state = d_pids[pid];
    const auto id = data.front();
    const auto kind = content_of_table(id);
    // A PID may mix tables, so one that seemed of no interest can still turn out to be.
    if (!state.chosen && kind != content::tables && kind != state.kind &&
        (state.kind == content::tables || (kind == d_wanted && d_given.empty())) &&
        section::parse(data, d_elsewhere, section::trailer::crc_or_checksum))
        set_content(pid, kind);

    if (directory::reads(pid, id)) {
        const auto section = section::parse(data, d_drops);
        if (section && d_directory.add(pid, *section))
            follow_signalling();
    } else if (state.chosen) {
        d_consumer.on_section(pid, data);
    }
}

void demultiplexer::on_gap(std::uint16_t pid)
{
    if (d_pids[pid].chosen)
        d_consumer.on_gap(pid);
}

void demultiplexer::on_carrier_gap(std::uint16_t pid)
{
    if (d_pids[pid].chosen)
        d_consumer.on_carrier_gap(pid);
}

void demultiplexer::on_loss()
{
    d_assemblers.for_each([this](std::uint16_t pid, section_assembler& assembler) {
        assembler.note_gap(pid, *this);
    });
    d_consumer.on_loss();
}

bool demultiplexer::will_check(const packet& packet) const
{
    const auto kind = d_pids[packet.pid].kind;
    return is_sections(kind) || kind == content::ule || packet.pid == null_pid;
}

bool demultiplexer::is_wanted(std::uint16_t pid) const
{
    return counts_as(d_pids[pid].kind, d_wanted) &&
           (d_addresses.empty() || std::ranges::count(d_resolved, pid) > 0);
}

void demultiplexer::set_content(std::uint16_t pid, content kind)
{
    auto& state = d_pids[pid];
    state.kinds |= 1 << static_cast<int>(kind);
    if ((state.chosen && !d_given.empty()) || pid == null_pid ||
        (pid == pat_pid && !is_sections(kind)))
        return;
    if (std::exchange(state.kind, kind) == content::unknown)
        d_to_replay.push_back(pid);
    state.chosen = d_given.empty() && is_wanted(pid);
    if (state.chosen)
        d_input.settle();
}

/// Two platforms may use the same address for different things, so one is kept to.
void demultiplexer::resolve_addresses()
{
    std::vector<std::vector<resolution>> all;
    d_platforms.clear();
    for (const auto& address : d_addresses)
        for (const auto& item : all.emplace_back(resolve(d_directory, address.second)))
            if (item.pid && std::ranges::count(d_platforms, item.table->platform_id) == 0)
                d_platforms.push_back(item.table->platform_id);
    if (d_given_platform)
        d_platform = d_given_platform;
    else if (!d_platforms.empty() && std::ranges::count(d_platforms, d_platform) == 0)
        d_platform = d_platforms.front();

    d_resolved.clear();
    for (auto& found : all) {
        std::erase_if(found, [&](const auto& item) {
            return item.table->platform_id != d_platform;
        });
        // A sender puts an address on the stream that matches it best.
        for (const auto& item : found)
            if (item.pid && item.found.bits == found.front().found.bits)
                d_resolved.push_back(*item.pid);
    }
}

void demultiplexer::follow_signalling()
{
    resolve_addresses();
    for (const auto& entry : d_directory.association().programs)
        if (d_pids[entry.second].kind == content::unknown)
            set_content(entry.second, content::tables);
    for (const auto& [pid, stream] : d_directory.components()) {
        // What the sections themselves have shown is more exact than a stream type.
        const bool adds_nothing = is_sections(stream.kind) &&
                                  is_sections(d_pids[pid].kind) &&
                                  d_pids[pid].kind != content::tables;
        const auto kind = stream.kind == content::unknown || adds_nothing
                              ? d_pids[pid].kind
                              : stream.kind;
        if (kind != content::unknown)
            set_content(pid, kind);
    }
    for (const auto pid : d_monitor.pids())
        d_pids[pid].watched = false;
    d_monitor.follow(d_directory);
    for (const auto pid : d_monitor.pids())
        d_pids[pid].watched = true;
}

void demultiplexer::replay(std::uint16_t pid)
{
    const auto held = d_sniffers.erase(pid);
    byte_reader reader(held ? held->held() : bytes_view{});
    const auto& state = d_pids[pid];
    const auto missed =
        state.packets - state.scrambled - reader.remaining() / packet_size;
    if (state.chosen && missed > 0)
        d_drops.count(drop::unidentified_packet, missed);
    if (state.chosen && state.scrambled > 0)
        d_drops.count(drop::scrambled_packet, state.scrambled);
    while (!reader.empty())
        route(parse_packet(reader.take(packet_size)));
}

void demultiplexer::finish()
{
    d_input.finish();
    if (d_observer)
        show({});
    d_assemblers.for_each([](auto, section_assembler& assembler) { assembler.finish(); });
    if (d_position == 0 || d_wanted == content::unknown)
        return;
    // A stream that the PSI lists may just be idle.
    const auto is_there = [&](const pid_state& state) {
        return state.chosen && (state.packets > 0 || d_given.empty());
    };
    if (std::ranges::none_of(d_pids, is_there))
        d_drops.count(
            d_addresses.empty() ? drop::no_service
            : d_directory.notifications().empty() &&
                    std::ranges::any_of(notification_links(d_directory),
                                        [&](const linkage& link) {
                                            return link.transport_stream_id !=
                                                   d_directory.transport_stream_id();
                                        })
                ? drop::int_elsewhere
                : drop::not_resolved);
    for (const auto pid : d_given)
        if (const auto* said = d_directory.find(pid);
            said && said->kind != content::unknown && said->kind != content::tables &&
            !counts_as(said->kind, d_wanted))
            d_drops.count(drop::other_content);
}

bool demultiplexer::has(content kind, std::span<const std::uint16_t> pids) const
{
    const auto bit = [](content one) { return 1 << static_cast<int>(one); };
    const auto wanted = kind == content::unknown  ? 0
                        : kind == content::stream ? bit(kind) | bit(content::pipe)
                                                  : bit(kind);
    const auto carries = [&](const pid_state& state) {
        return (state.kinds & wanted) != 0;
    };
    return pids.empty() ? std::ranges::any_of(d_pids, carries)
                        : std::ranges::any_of(
                              pids, [&](auto pid) { return carries(d_pids[pid]); });
}

std::vector<std::uint16_t> demultiplexer::pids_of(content kind) const
{
    std::vector<std::uint16_t> found;
    for (std::uint16_t pid = 0; pid < null_pid; ++pid)
        if (const auto& state = d_pids[pid];
            state.packets > state.scrambled &&
            (state.kind == kind || counts_as(state.kind, kind)))
            found.push_back(pid);
    return found;
}

void demultiplexer::add_stats(report& stats) const
{
    const auto nulls = d_pids[null_pid].packets;
    auto padding = nulls * packet_size;
    d_assemblers.for_each([&](std::uint16_t pid, const section_assembler& assembler) {
        padding += d_pids[pid].chosen ? assembler.stuffing_bytes() : 0;
    });
    stats["container"] = "";
    stats["frames"] = d_position;
    stats["frame_bytes"] = d_position * packet_size;
    stats["padding_bytes"] = padding;
    stats["ts_packets"] = d_position;
    stats["null_packets"] = nulls;
    stats["skipped_bytes"] = d_input.skipped_bytes();
    d_input.add_stats(stats);
    if (d_wanted == content::unknown)
        return;
    for (const auto kind :
         { content::mpe, content::ule, content::stream, content::carousel })
        if (kind != d_wanted && d_given.empty() && has(kind))
            stats["other_links"].push_back(name_of(kind));
    if (d_platform && !d_addresses.empty())
        stats["platform_id"] = *d_platform;
    for (const auto id : d_platforms)
        if (id != d_platform)
            stats["other_platforms"].push_back(id);
}

report demultiplexer::describe() const
{
    auto out = d_input.describe();
    if (const auto rate = d_monitor.bit_rate(); rate > 0)
        out["bit_rate"] = std::llround(rate);
    d_directory.describe(out);
    for (const auto& [text, address] : d_addresses)
        out["resolved"][text] = describe_resolutions(resolve(d_directory, address));
    for (std::uint16_t pid = 0; pid < null_pid; ++pid) {
        const auto& state = d_pids[pid];
        if (state.packets == 0)
            continue;
        report entry;
        entry["pid"] = pid;
        entry["content"] = state.kind == content::unknown && d_monitor.pcr_pid() == pid
                               ? "pcr"
                               : name_of(state.kind);
        entry["ts_packets"] = state.packets;
        if (state.gaps > 0)
            entry["continuity_gaps"] = state.gaps;
        if (state.scrambled > 0)
            entry["scrambled_packets"] = state.scrambled;
        d_monitor.describe(pid, entry);
        out["pids"].push_back(entry);
    }
    if (d_elsewhere.total() > 0)
        out["drops_on_other_pids"] = d_elsewhere.to_report();
    return out;
}

match weigh(const demultiplexer& input,
            std::size_t size,
            content wanted,
            std::span<const std::uint16_t> pids)
{
    // Other links may carry TS packets; a transport stream is little else. Frames say
    // what they hold.
    const bool is_ts =
        input.is_framed() ||
        (input.packets() > 0 && (input.packets() + 2) * packet_size * 4 >= size * 3);
    if (!is_ts)
        return match::no;
    if (!input.has(wanted, pids))
        return input.is_framed() && wanted == content::unknown ? match::likely
                                                               : match::container;
    return input.is_framed() || input.bare().is_steady() ? match::certain : match::likely;
}

match probe(bytes_view first_bytes, content wanted)
{
    counters drops, violations;
    consumer nobody;
    demultiplexer input({}, content::unknown, nobody, drops, violations);
    input.push(first_bytes);
    input.finish();
    return weigh(input, first_bytes.size(), wanted);
}

} // namespace gr::datacast::ts
