// SPDX-License-Identifier: GPL-3.0-or-later
#include "demux/buffer_monitor.h"

#include <cmath>
#include <utility>

namespace gr::datacast::ts {
namespace {
/// More packets than 100 ms hold at 240 Mbit/s. Beyond it the PCR has stopped.
constexpr std::size_t max_waiting = 1 << 14;
/// PCRs further apart than this have jumped.
constexpr std::uint64_t max_pcr_step = 2 * clock_hz;
} // namespace

buffer_monitor::buffer_monitor(std::uint32_t bit_rate, counters& violations)
    : d_given_rate(bit_rate), d_violations(violations)
{
}

void buffer_monitor::follow(const directory& tables)
{
    std::erase_if(d_streams, [&](const auto& entry) {
        const auto* now = tables.find(entry.first);
        return !now || now->buffers != entry.second.model.parameters();
    });
    // Audio and video use the same descriptors for other buffers.
    for (const auto& [pid, item] : tables.components())
        if (item.buffers.applies() &&
            (item.kind != content::unknown || item.data_broadcast_id))
            d_streams.emplace(pid, stream{ buffer_model(item.buffers) });
}

std::vector<std::uint16_t> buffer_monitor::pids() const
{
    std::vector<std::uint16_t> all;
    for (const auto& entry : d_streams)
        all.push_back(entry.first);
    return all;
}

void buffer_monitor::clear()
{
    d_streams.clear();
    d_waiting.clear();
    d_pcr_pid.reset();
    d_timed_packets = 0;
    d_seconds = 0;
}

void buffer_monitor::on_data(const packet& packet, std::uint64_t position)
{
    auto& counter = d_streams.at(packet.pid).counter;
    const bool duplicate = std::exchange(counter, packet.counter) == packet.counter;
    const arrival item{ position, packet.pid,
                        static_cast<std::uint16_t>(duplicate ? 0
                                                             : buffered_bytes(packet)) };
    if (d_given_rate != 0) {
        const auto packet_time = 8.0 * packet_size / d_given_rate;
        apply(item, static_cast<double>(position) * packet_time, packet_time);
    } else if (d_waiting.size() < max_waiting) {
        d_waiting.push_back(item);
    }
}

void buffer_monitor::on_pcr(const packet& packet,
                            std::uint64_t pcr,
                            std::uint64_t position)
{
    const bool same_clock = d_pcr_pid == packet.pid;
    if (d_pcr_pid && !same_clock && position - d_last_position < max_waiting)
        return;
    const auto ticks = (pcr + pcr_modulus - d_last_pcr) % pcr_modulus;
    if (same_clock && ticks > 0 && ticks <= max_pcr_step && !packet.discontinuity()) {
        const auto seconds = static_cast<double>(ticks) / clock_hz;
        const auto packet_time =
            seconds / static_cast<double>(position - d_last_position);
        for (const auto& item : d_waiting)
            apply(item,
                  d_seconds +
                      static_cast<double>(item.position - d_last_position) * packet_time,
                  packet_time);
        d_seconds += seconds;
        d_timed_packets += position - d_last_position;
    } else if (d_given_rate == 0) {
        // The time that has passed is unknown, so the buffers get the benefit of the
        // doubt.
        for (auto& entry : d_streams)
            entry.second.model = buffer_model(entry.second.model.parameters());
    }
    d_waiting.clear();
    d_pcr_pid = packet.pid;
    d_last_pcr = pcr;
    d_last_position = position;
}

void buffer_monitor::apply(const arrival& item, double start, double packet_time)
{
    const auto found = d_streams.find(item.pid);
    if (found == d_streams.end())
        return;
    auto& state = found->second;
    const auto level = state.model.add(start, start + packet_time, item.payload);
    ++state.packets;
    state.highest = { std::max(state.highest.transport, level.transport),
                      std::max(state.highest.main, level.main) };
    const bool transport = level.transport >= transport_buffer_size + 1;
    const bool main = level.main >= state.model.parameters().buffer_bytes + 1;
    if (transport)
        d_violations.count(violation::transport_buffer_overflow);
    if (main)
        d_violations.count(violation::main_buffer_overflow);
    if (transport || main) {
        ++state.overflows;
        state.model.spill(start + packet_time);
    }
}

double buffer_monitor::bit_rate() const
{
    if (d_given_rate != 0 || d_timed_packets == 0)
        return d_given_rate;
    return 8.0 * packet_size * static_cast<double>(d_timed_packets) / d_seconds;
}

void buffer_monitor::describe(std::uint16_t pid, report& out) const
{
    const auto found = d_streams.find(pid);
    if (found == d_streams.end())
        return;
    const auto& state = found->second;
    auto& model = out["decoder_model"];
    model["result"] = state.packets == 0    ? "not checked: no PCR and no bit_rate"
                      : state.overflows > 0 ? "overflow"
                                            : "met";
    model["overflows"] = state.overflows;
    model["max_transport_bytes"] = std::llround(state.highest.transport);
    model["max_main_bytes"] = std::llround(state.highest.main);
}

} // namespace gr::datacast::ts
