// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/module_store.h"

#include "dsmcc/compression.h"
#include "dsmcc/reasons.h"

namespace gr::datacast::dsmcc {
namespace {

/// A module is stale once this many times the room has passed without a block of it.
constexpr std::uint64_t stale_factor = 8;

bool same_content(const module_description& a, const module_description& b)
{
    return a.version == b.version && a.size == b.size && a.block_size == b.block_size &&
           a.attributes.crc == b.attributes.crc &&
           a.attributes.compressed == b.attributes.compressed &&
           a.holds_objects() == b.holds_objects();
}

bool fits_crc(const attributes& attributes, const blob& content)
{
    return !attributes.crc || crc32_of(content) == *attributes.crc;
}

} // namespace

module_store::module_store(module_room& room,
                           std::size_t max_module_size,
                           counters& drops,
                           counters& violations,
                           std::function<void()> shed)
    : d_room(room),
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
    // A module and its expansion exist together. In memory, so do its blocks as they came
    // and in their order.
    const std::uint64_t largest =
        std::max<std::size_t>(module.size, module.original_size());
    const auto notes =
        block_set::run_cost * (block_count(module.size, module.block_size) + 3);
    const bool has_room =
        d_room.disk ? module.size + (compressed ? largest : 0) <= d_room.disk->limit()
                    : notes + module.size + largest <= d_room.memory.limit();
    return largest <= d_max_module_size && has_room ? nullptr : &drop::file_too_large;
}

void module_store::announce(module_key key, module_description description)
{
    auto aside = d_set_aside.extract(key);
    auto [module, is_new] = d_modules.try_emplace(key);
    if (aside) {
        module = std::move(aside.mapped());
        is_new = false;
    }
    ++module.listings;
    const bool changed = is_new || !same_content(module, description);
    const bool version_reused = !is_new && module.version == description.version;
    static_cast<module_description&>(module) = std::move(description);
    if (!changed) {
        if (aside && !module.taken && !module.refusal)
            note_if_ready(key, module);
        return;
    }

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
    if (!at->second.blocks.fits(module.size, module.block_size)) {
        discard(at, &drop::block_mismatch);
        return;
    }
    d_announced.insert(d_early.extract(at->second.age_rank));
}

void module_store::withdraw(module_key key, bool may_return)
{
    if (--d_modules.find(key)->listings > 0)
        return;
    d_ready.erase(key);
    auto module = d_modules.extract(key);
    if (may_return)
        d_set_aside[key] = std::move(module.mapped());
    else
        discard_versions(key, std::nullopt);
}

void module_store::give_up(module_key key)
{
    if (d_set_aside.extract(key))
        discard_versions(key, std::nullopt);
}

void module_store::add(const ddb& block)
{
    d_clock += block_overhead + block.data.size();
    const module_key key{ block.download_id, block.module_id };
    const version_key version{ key, block.version };
    const auto* module = find_anywhere(key);
    const bool announced = module && module->version == block.version;
    if (announced && (module->taken || module->refusal))
        return;
    if (announced &&
        !block_fits(block.number, block.data.size(), module->size, module->block_size))
        return d_drops.count(drop::block_mismatch);
    if (holds(version, block))
        return;

    auto at = d_partials.find(version);
    if (at == d_partials.end())
        at = d_partials.emplace(version, partial{ block_set(d_room) }).first;
    auto& gathered = at->second;
    const auto size = announced ? module->size : max_blocks * max_block_size;
    if (const auto* lack = with_room(version, announced,
                                     [&] { return gathered.blocks.add(block, size); })) {
        // A module with more gaps than the memory can note would never end.
        const bool is_stuck = announced && d_room.disk && lack == &drop::memory_limit &&
                              d_partials.size() == 1;
        if (gathered.age_rank == 0 || is_stuck)
            discard(at, nullptr);
        return d_drops.count(*lack);
    }
    if (gathered.age_rank == 0) {
        gathered.age_rank = gathered.last_heard = d_clock;
        (announced ? d_announced : d_early)[gathered.age_rank] = version;
    }
    if (announced && gathered.blocks.size() == size && module->listings > 0)
        d_ready.insert(key);
}

/// True if the block has come before. One that has changed ends all that came with it.
bool module_store::holds(const version_key& version, const ddb& block)
{
    const auto at = d_partials.find(version);
    if (at == d_partials.end())
        return false;
    at->second.last_heard = d_clock;
    try {
        const auto found = at->second.blocks.compare(block);
        if (found == block_set::match::different)
            discard(at, &drop::block_conflict);
        return found == block_set::match::same;
    } catch (const storage_error&) {
        discard(at, &drop::disk_limit);
        return false;
    }
}

void module_store::cancel(std::uint32_t download_id)
{
    auto at = d_partials.lower_bound({ { download_id, 0 }, 0 });
    while (at != d_partials.end() && at->first.first.download_id == download_id)
        at = discard(at, &drop::download_cancelled);
}

void module_store::distrust_unchecked()
{
    while (!d_set_aside.all().empty())
        give_up(d_set_aside.begin()->first);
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
    if (auto* module = d_modules.find(key); module && module->taken) {
        module->taken = false;
        note_if_ready(key, *module);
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
        auto& module = *d_modules.find(key);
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
    whole_module whole{ key, module.serial, {}, claim(d_room.memory) };
    const auto at = d_partials.find(version);
    if (at != d_partials.end()) {
        whole.content = at->second.blocks.joined();
        whole.memory = at->second.blocks.take_memory();
    }
    module.failure = unwrap(module, version, whole.content);
    if (at != d_partials.end())
        discard(at, nullptr);
    if (module.failure) {
        d_drops.count(*module.failure);
        return std::nullopt;
    }
    module.taken = true;
    return whole;
}

/// Checks `content`, and makes it what its readers need. Gives the reason if it cannot.
const reason* module_store::unwrap(const module_state& module,
                                   const version_key& version,
                                   blob& content)
try {
    const auto& attributes = module.attributes;
    const bool sent_bytes_fit = fits_crc(attributes, content);
    if (!attributes.compressed && !sent_bytes_fit)
        return &drop::module_crc;
    // Without a spool, a sink is shown each file as one run of memory.
    const auto size = module.original_size();
    if (!attributes.compressed && (d_room.disk || size == 0 || content.find(0, size)))
        return nullptr;

    const auto copy = std::make_shared<buffer>(d_room);
    const auto* lack = with_room(version, true, [&] { return copy->reserve(size); });
    const auto add = [&](bytes_view chunk) {
        lack = with_room(version, true, [&] { return copy->append(chunk, size); });
        return !lack;
    };
    if (lack ||
        !(attributes.compressed ? expand(content, size, add) : content.for_each(add)))
        return lack ? lack : &drop::module_compression;
    content = { copy, size };
    // The standard leaves open whether the CRC covers the sent or the expanded bytes.
    return sent_bytes_fit || fits_crc(attributes, content) ? nullptr : &drop::module_crc;
} catch (const storage_error&) {
    return &drop::disk_limit;
}

/// Repeats `step`, which returns the limit in its way, while room can be made for it.
template <typename Step>
const reason* module_store::with_room(const version_key& keep, bool announced, Step step)
{
    const reason* lack = step();
    while (lack && evict_for(keep, announced, *lack))
        lack = step();
    if (!lack || !announced)
        return lack;
    d_shed();
    return step();
}

// A carousel comes round in order, so evicting what was used least recently would let no
// module finish. The module that was begun first is kept instead, unless it is stale.
bool module_store::evict_for(const version_key& keep, bool announced, const reason& lack)
{
    const auto evict = [&](version_key victim) {
        discard(d_partials.find(victim), &lack);
        return true;
    };
    if (!d_early.empty() && d_early.begin()->second != keep)
        return evict(d_early.begin()->second);
    if (!announced || d_announced.empty())
        return false;
    const auto oldest = d_announced.begin()->second,
               newest = d_announced.rbegin()->second;
    const auto room =
        &lack == &drop::disk_limit ? d_room.disk->limit() : d_room.memory.limit();
    if (oldest != keep &&
        (d_clock - d_partials.at(oldest).last_heard) / stale_factor > room)
        return evict(oldest);
    const auto own = d_partials.find(keep);
    const bool has_begun = own != d_partials.end() && own->second.age_rank != 0;
    return has_begun && newest != keep && evict(newest);
}

bool module_store::can_join(std::uint64_t size) const
{
    return d_room.disk ? size <= d_room.disk->limit() : 2 * size <= d_room.memory.limit();
}

bool module_store::prepare_to_join(std::size_t size)
{
    // From a spool, the parts are delivered one after another.
    const auto has_room = [&] { return d_room.disk || d_room.memory.has_room(size); };
    while (!has_room() && !d_partials.empty())
        discard(
            d_partials.find((d_early.empty() ? d_announced : d_early).rbegin()->second),
            &drop::memory_limit);
    if (!has_room())
        d_shed();
    return has_room();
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

const module_state* module_store::find_anywhere(module_key key) const
{
    const auto* module = find(key);
    return module ? module : d_set_aside.find(key);
}

bool module_store::is_current(const whole_module& module) const
{
    const auto* now = find_anywhere(module.key);
    return now && now->serial == module.serial;
}

std::size_t module_store::received(module_key key) const
{
    const auto& module = *d_modules.find(key);
    if (module.taken)
        return module.size;
    const auto at = d_partials.find({ key, module.version });
    return at == d_partials.end() ? 0 : at->second.blocks.size();
}

} // namespace gr::datacast::dsmcc
