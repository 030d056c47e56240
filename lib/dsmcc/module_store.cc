// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/module_store.h"

#include "core/crc.h"
#include "dsmcc/compression.h"
#include "dsmcc/fields.h"
#include "dsmcc/reasons.h"

namespace gr::datacast::dsmcc {
namespace {

constexpr std::size_t partial_cost = 3 * node_cost;
/// A module is stale once this many times the memory has passed without a block of it.
constexpr std::uint64_t stale_factor = 8;

bool fits(const module_description& module, std::size_t number, std::size_t size)
{
    const auto offset = number * module.block_size;
    return offset < module.size &&
           size == std::min<std::size_t>(module.block_size, module.size - offset);
}

bool same_content(const module_description& a, const module_description& b)
{
    return a.version == b.version && a.size == b.size && a.block_size == b.block_size &&
           a.attributes.crc == b.attributes.crc &&
           a.attributes.compressed == b.attributes.compressed &&
           a.holds_objects() == b.holds_objects();
}

/// Expands `content` in place and checks it. Gives the reason if it is bad.
const reason* unwrap(const attributes& attributes, bytes& content)
{
    // The standard leaves open whether the CRC covers the sent or the expanded bytes.
    const auto crc_fits = [&] {
        return !attributes.crc || crc32(content) == *attributes.crc;
    };
    const bool sent_bytes_fit = crc_fits();
    if (!attributes.compressed)
        return sent_bytes_fit ? nullptr : &drop::module_crc;
    auto expanded = expand(content, attributes.compressed->original_size);
    if (!expanded)
        return &drop::module_compression;
    content = std::move(*expanded);
    return sent_bytes_fit || crc_fits() ? nullptr : &drop::module_crc;
}

} // namespace

module_store::module_store(budget& memory,
                           std::size_t max_module_size,
                           counters& drops,
                           counters& violations,
                           std::function<void()> shed)
    : d_memory(memory),
      d_max_module_size(max_module_size),
      d_drops(drops),
      d_violations(violations),
      d_shed(std::move(shed))
{
}

const reason* module_store::screen(const module_description& module) const
{
    if (module.block_size == 0 || module.block_size > max_block_size ||
        module.size > max_blocks * module.block_size)
        return &drop::impossible_module;
    const auto& compressed = module.attributes.compressed;
    if (compressed && (compressed->method & 0x0F) != zlib_method)
        return &drop::module_compression;
    // The blocks and the joined module exist together, and then that and its expansion.
    const std::uint64_t largest =
        std::max<std::size_t>(module.size, module.original_size());
    const auto overhead =
        partial_cost + node_cost * block_count(module.size, module.block_size);
    if (largest > d_max_module_size ||
        largest + module.size + overhead > d_memory.limit())
        return &drop::file_too_large;
    return nullptr;
}

void module_store::announce(module_key key, module_description description)
{
    const auto [at, is_new] = d_modules.try_emplace(key);
    auto& module = at->second;
    const bool changed = is_new || !same_content(module, description);
    const bool version_reused = !is_new && module.version == description.version;
    static_cast<module_description&>(module) = std::move(description);
    if (!changed)
        return;

    module.serial = ++d_serial;
    if (is_new)
        module.first_serial = module.serial;
    module.refusal = screen(module);
    module.failure = nullptr;
    module.taken = false;
    d_ready.erase(key);
    if (version_reused)
        d_violations.count(violation::module_version);
    if (version_reused || module.refusal)
        discard_versions(key, std::nullopt);
    else
        discard_versions(key, module.version);
    if (!module.refusal) {
        adopt_early_blocks(key, module);
        note_if_ready(key, module);
    }
}

void module_store::adopt_early_blocks(module_key key, const module_state& module)
{
    const auto at = d_partials.find({ key, module.version });
    if (at == d_partials.end())
        return;
    // One block that does not fit shows that they may all be of something else.
    if (!std::ranges::all_of(at->second.blocks, [&](const auto& block) {
            return fits(module, block.first, block.second.size());
        })) {
        discard(at, &drop::block_mismatch);
        return;
    }
    d_announced.insert(d_early.extract(at->second.age_rank));
}

void module_store::withdraw(module_key key)
{
    discard_versions(key, std::nullopt);
    d_ready.erase(key);
    d_modules.erase(key);
}

void module_store::add(const ddb& block)
{
    d_clock += block_overhead + block.data.size();
    const module_key key{ block.download_id, block.module_id };
    const version_key version{ key, block.version };
    const auto* module = find(key);
    const bool announced = module && module->version == block.version;
    if (announced && (module->taken || module->refusal))
        return;
    if (announced && !fits(*module, block.number, block.data.size()))
        return d_drops.count(drop::block_mismatch);

    if (const auto at = d_partials.find(version); at != d_partials.end()) {
        at->second.last_heard = d_clock;
        const auto& blocks = at->second.blocks;
        if (const auto held = blocks.find(block.number); held != blocks.end()) {
            if (std::ranges::equal(held->second, block.data))
                return;
            discard(at, &drop::block_conflict);
        }
    }

    const auto cost =
        node_cost + block.data.size() + (d_partials.contains(version) ? 0 : partial_cost);
    if (!make_room(cost, version, announced))
        return d_drops.count(drop::memory_limit);
    const auto [at, is_new] = d_partials.try_emplace(version, partial{ claim(d_memory) });
    auto& gathered = at->second;
    if (is_new) {
        gathered.age_rank = gathered.last_heard = d_clock;
        (announced ? d_announced : d_early)[gathered.age_rank] = version;
    }
    std::ignore = gathered.memory.grow(cost);
    gathered.blocks.emplace(block.number, to_bytes(block.data));
    gathered.size += block.data.size();
    if (announced)
        note_if_ready(key, *module);
}

void module_store::cancel(std::uint32_t download_id)
{
    auto at = d_partials.lower_bound({ { download_id, 0 }, 0 });
    while (at != d_partials.end() && at->first.first.download_id == download_id)
        at = discard(at, &drop::download_cancelled);
}

void module_store::distrust_unchecked()
{
    for (auto& [key, module] : d_modules) {
        if (module.attributes.crc || module.refusal)
            continue;
        module.serial = ++d_serial;
        module.taken = false;
        discard_versions(key, std::nullopt);
        note_if_ready(key, module);
    }
}

void module_store::fetch_again(module_key key)
{
    if (const auto at = d_modules.find(key); at != d_modules.end() && at->second.taken) {
        at->second.taken = false;
        note_if_ready(key, at->second);
    }
}

void module_store::note_if_ready(module_key key, const module_state& module)
{
    if (received(key) == module.size)
        d_ready.insert(key);
}

std::optional<whole_module> module_store::take()
{
    while (!d_ready.empty()) {
        const auto key = d_ready.extract(d_ready.begin()).value();
        auto& module = d_modules.at(key);
        // Its blocks may have been discarded since.
        if (received(key) == module.size)
            if (auto whole = assemble(key, module))
                return whole;
    }
    return std::nullopt;
}

std::optional<whole_module> module_store::assemble(module_key key, module_state& module)
{
    const version_key version{ key, module.version };
    whole_module whole{ key, module.serial, {}, claim(d_memory) };
    const auto room = std::max<std::size_t>(module.size, module.original_size());
    const bool has_room = make_room(room, version, true) && whole.memory.grow(room);
    if (const auto at = d_partials.find(version); at != d_partials.end()) {
        if (has_room) {
            whole.content.reserve(module.size);
            for (const auto& block : at->second.blocks)
                append(whole.content, block.second);
        }
        discard(at, nullptr);
    }
    module.failure =
        has_room ? unwrap(module.attributes, whole.content) : &drop::memory_limit;
    if (module.failure) {
        d_drops.count(*module.failure);
        return std::nullopt;
    }
    module.taken = true;
    return whole;
}

// A carousel comes round in order, so evicting what was used least recently would let no
// module finish. The module that was begun first is kept instead, unless it is stale.
bool module_store::make_room(std::size_t size, const version_key& keep, bool announced)
{
    const auto evict = [&](const version_key& victim) {
        discard(d_partials.find(victim), &drop::memory_limit);
    };
    const auto is_stale = [&](const version_key& candidate) {
        return (d_clock - d_partials.at(candidate).last_heard) / stale_factor >
               d_memory.limit();
    };
    while (!d_memory.has_room(size)) {
        if (!d_early.empty() && d_early.begin()->second != keep)
            evict(d_early.begin()->second);
        else if (!announced)
            return false;
        else if (d_announced.empty())
            break;
        else if (const auto oldest = d_announced.begin()->second;
                 oldest != keep && is_stale(oldest))
            evict(oldest);
        else if (const auto newest = d_announced.rbegin()->second;
                 newest != keep && d_partials.contains(keep))
            evict(newest);
        else
            break;
    }
    if (!d_memory.has_room(size))
        d_shed();
    return d_memory.has_room(size);
}

bool module_store::free_up(std::size_t size)
{
    while (!d_memory.has_room(size) && !d_partials.empty())
        discard(
            d_partials.find((d_early.empty() ? d_announced : d_early).rbegin()->second),
            &drop::memory_limit);
    if (!d_memory.has_room(size))
        d_shed();
    return d_memory.has_room(size);
}

module_store::partial_map::iterator module_store::discard(partial_map::iterator at,
                                                          const reason* why)
{
    if (why)
        d_drops.count(*why);
    d_announced.erase(at->second.age_rank);
    d_early.erase(at->second.age_rank);
    return d_partials.erase(at);
}

void module_store::discard_versions(module_key key, std::optional<std::uint8_t> except)
{
    auto at = d_partials.lower_bound({ key, 0 });
    while (at != d_partials.end() && at->first.first == key)
        at = at->first.second == except ? std::next(at)
                                        : discard(at, &drop::module_superseded);
}

const module_state* module_store::find(module_key key) const
{
    const auto at = d_modules.find(key);
    return at == d_modules.end() ? nullptr : &at->second;
}

std::size_t module_store::received(module_key key) const
{
    const auto& module = d_modules.at(key);
    if (module.taken)
        return module.size;
    const auto at = d_partials.find({ key, module.version });
    return at == d_partials.end() ? 0 : at->second.size;
}

} // namespace gr::datacast::dsmcc
