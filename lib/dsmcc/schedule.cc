// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/schedule.h"

#include "core/crc.h"

namespace gr::datacast::dsmcc {
namespace {
constexpr std::size_t data_per_control = 4, cancel_repeats = 3;
} // namespace

schedule::schedule(std::size_t block_size,
                   std::uint32_t cycles,
                   std::size_t control_bytes)
    : d_block_size(block_size), d_control_bytes(control_bytes), d_cycles(cycles)
{
}

void schedule::set_edition(std::shared_ptr<const edition> next)
{
    const bool was_cancelled = !d_cancels.empty();
    const bool changed = !d_edition || next->control != d_edition->control;
    d_ahead = {};
    if (!changed && !was_cancelled) {
        // The same bytes may now be in another place.
        d_edition = std::move(next);
        return;
    }
    d_updates += d_edition && changed;

    const auto& modules = next->modules;
    auto place = std::min(d_module, modules.size());
    bool same = false;
    if (d_edition && d_module < d_edition->modules.size()) {
        const auto& old = d_edition->modules[d_module];
        const auto found = std::ranges::find(modules, old.id, &sent_module::id);
        if (found != modules.end()) {
            place = found - modules.begin();
            same = found->version == old.version && found->download_id == old.download_id;
        }
        // A module that changes faster than it can be sent must not hold up the rest.
        place += found != modules.end() && !same && d_block > 0;
    }
    d_module = was_cancelled ? 0 : place;
    d_block = same && !was_cancelled ? d_block : 0;
    d_edition = std::move(next);

    std::size_t control = 0, data = 0;
    for (const auto& section : d_edition->control)
        control += section.size();
    for (const auto& module : modules)
        data += module.data.size() +
                block_overhead * block_count(module.data.size(), d_block_size);
    d_interval =
        std::min(std::max(d_control_bytes, data_per_control * control), data / 2);

    d_urgent = 0;
    d_cancels.clear();
    d_stopped = d_cycles != 0 && d_cycles_done >= d_cycles;
    if (!d_stopped)
        start_control();
}

void schedule::cancel()
{
    d_stopped = true;
    d_cancels.clear();
    for (const auto& message : d_edition->cancels)
        d_cancels.push_back(build(message));
    d_urgent = cancel_repeats * d_cancels.size();
}

void schedule::start_control()
{
    d_urgent = d_edition->control.size();
    d_since_control = 0;
    ++d_controls_in_cycle;
}

void schedule::add_next(ts::packetizer& out)
{
    const auto& control = d_edition->control;
    if (d_urgent == 0)
        add_block(out);
    else if (d_cancels.empty())
        out.add(control[control.size() - d_urgent--]);
    else
        out.add(d_cancels[--d_urgent % d_cancels.size()]);
    if (d_urgent == 0 && !d_stopped)
        move_on();
}

bytes_view schedule::read_block(const sent_module& module)
{
    const auto offset = d_block * d_block_size;
    const bool may_change = !module.data.is_in_memory();
    if (d_ahead.empty())
        d_ahead = module.data.view(
            offset, d_block_size * (may_change ? blob::chunk_size / d_block_size : 1),
            d_spare);
    const auto block = d_ahead.first(std::min(d_ahead.size(), d_block_size));
    d_ahead = d_ahead.subspan(block.size());

    // A file can change without its times showing it. Its last block is then held back,
    // since some receivers do not check the CRC.
    if (offset == 0 || !may_change)
        d_crc = may_change ? std::optional(crc32_start) : std::nullopt;
    if (d_crc) {
        d_crc = crc32(block, *d_crc);
        if (offset + block.size() == module.data.size() && d_crc != module.crc)
            throw storage_error("a file in module " + std::to_string(module.id) +
                                " has changed");
    }
    return block;
}

void schedule::add_block(ts::packetizer& out)
{
    const auto& module = d_edition->modules[d_module];
    bytes_view data;
    try {
        data = read_block(module);
    } catch (const storage_error&) {
        d_block = max_blocks;
        move_on();
        throw;
    }
    write({ module.download_id, module.id, module.version,
            static_cast<std::uint16_t>(d_block++), data },
          block_count(module.data.size(), d_block_size),
          out.add(block_overhead + data.size()));
    d_since_control += block_overhead + data.size();
    d_payload += data.size();
    ++d_blocks;
}

/// Leaves a control message or a block to be sent next, or stops.
void schedule::move_on()
{
    const auto& modules = d_edition->modules;
    for (; d_module < modules.size() &&
           d_block * d_block_size >= modules[d_module].data.size();
         d_block = 0)
        ++d_module;
    if (d_module < modules.size()) {
        if (d_since_control >= d_interval)
            start_control();
        return;
    }
    if (d_controls_in_cycle >= 2) {
        d_module = d_controls_in_cycle = 0;
        d_stopped = ++d_cycles_done == d_cycles;
    }
    if (!d_stopped)
        start_control();
}

void schedule::add_stats(report& stats) const
{
    stats["files"] = d_edition->files;
    stats["modules"] = d_edition->modules.size();
    stats["cycles"] = d_cycles_done;
    stats["updates"] = d_updates;
    stats["blocks"] = d_blocks;
    stats["payload_bytes"] = d_payload;
}

} // namespace gr::datacast::dsmcc
