// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/block_set.h"

namespace gr::datacast::dsmcc {
namespace {

/// The set itself, its buffer, and its places in the lists of its owner.
constexpr std::size_t block_set_cost = 5 * node_cost;

/// The last run that begins at or before `number`, or end().
template <typename Map>
auto run_before(Map& runs, std::size_t number)
{
    const auto after = runs.upper_bound(number);
    return after == runs.begin() ? runs.end() : std::prev(after);
}

} // namespace

block_set::block_set(module_room& room)
    : d_bytes(std::make_shared<buffer>(room)), d_memory(room.memory)
{
}

block_set::match block_set::compare(const ddb& block) const
{
    const auto at = run_before(d_runs, block.number);
    if (at == d_runs.end() || block.number >= at->first + at->second.blocks)
        return match::absent;
    const auto& run = at->second;
    const auto skipped = (block.number - at->first) * run.block_size;
    if (block.data.size() != std::min(run.block_size, run.size - skipped))
        return match::different;
    std::array<std::uint8_t, section::max_size> held;
    d_bytes->read(run.offset + skipped, { held.data(), block.data.size() });
    return std::equal(block.data.begin(), block.data.end(), held.begin())
               ? match::same
               : match::different;
}

const reason* block_set::add(const ddb& block, std::size_t module_size)
{
    const auto at = run_before(d_runs, block.number);
    const auto offset = size(), length = block.data.size();
    const auto continues = [&](const run& run) {
        return block.number == at->first + run.blocks &&
               offset == run.offset + run.size &&
               run.size == run.blocks * run.block_size && length <= run.block_size;
    };
    const bool is_new_run = at == d_runs.end() || !continues(at->second);
    const auto cost = !is_new_run ? 0 : run_cost + (d_runs.empty() ? block_set_cost : 0);
    if (!d_memory.grow(cost))
        return &drop::memory_limit;
    if (const auto* lack = d_bytes->append(block.data, module_size)) {
        d_memory.shrink(cost);
        return lack;
    }
    if (is_new_run) {
        d_runs.emplace(block.number, run{ offset, length, 1, length });
    } else {
        at->second.size += length;
        ++at->second.blocks;
    }
    return nullptr;
}

bool block_set::fits(std::size_t module_size, std::size_t block_size) const
{
    return std::ranges::all_of(d_runs, [&](const auto& numbered) {
        const auto& [first, run] = numbered;
        const auto others = run.blocks - 1;
        return block_fits(first, run.block_size, module_size, block_size) &&
               block_fits(first + others, run.size - others * run.block_size, module_size,
                          block_size);
    });
}

blob block_set::joined() const
{
    blob all(d_bytes, size());
    if (d_runs.size() <= 1)
        return all;
    std::vector<blob> parts;
    parts.reserve(d_runs.size());
    for (const auto& numbered : d_runs)
        parts.push_back(all.part(numbered.second.offset, numbered.second.size));
    return blob::join(std::move(parts));
}

} // namespace gr::datacast::dsmcc
