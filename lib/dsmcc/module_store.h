// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/attributes.h"
#include "dsmcc/block_set.h"
#include "dsmcc/near_map.h"

#include <functional>
#include <map>
#include <set>

namespace gr::datacast::dsmcc {

struct module_key {
    std::uint32_t download_id = 0;
    std::uint16_t module_id = 0;

    std::uint64_t number() const
    {
        return std::uint64_t{ download_id } << 16 | module_id;
    }
    bool operator==(const module_key&) const = default;
    auto operator<=>(const module_key& other) const
    {
        return number() <=> other.number();
    }
};

/// What a DII says of a module.
struct module_description {
    std::uint32_t size = 0;
    std::uint16_t block_size = 0;
    std::uint8_t version = 0;
    /// Set for a module of an object carousel.
    std::optional<std::uint16_t> association_tag;
    dsmcc::attributes attributes;

    bool holds_objects() const { return association_tag.has_value(); }
    std::size_t original_size() const
    {
        return attributes.compressed ? attributes.compressed->original_size : size;
    }
};

struct module_state : module_description {
    /// Changes whenever the content does, and never comes back as a version can.
    std::uint64_t serial = 0;
    /// The serial that it had when it was first announced.
    std::uint64_t first_serial = 0;
    /// Why it will not be collected, if so.
    const reason* refusal = nullptr;
    /// Why the last attempt failed, if it did.
    const reason* failure = nullptr;
    /// It has been handed over, so its blocks are ignored.
    bool taken = false;
    /// How many DIIs list it: groups may share modules.
    std::uint32_t listings = 0;
};

/// The checked and expanded bytes of a module.
struct whole_module {
    module_key key;
    std::uint64_t serial;
    blob content;
    /// For what is noted about it. Its bytes are paid for by their buffer.
    claim memory;
};

/// Gathers blocks into modules, in any order, before or after their DII.
class module_store
{
public:
    /// `shed` is the last resort when room is short: it frees whole modules.
    module_store(module_room& room,
                 std::size_t max_module_size,
                 counters& drops,
                 counters& violations,
                 std::function<void()> shed);

    /// One more DII lists the module.
    void announce(module_key key, module_description description);
    /// One less does. If it was the last and `may_return`, the module is only set aside:
    /// it is not shown or handed over, but loses nothing if it is announced again
    /// unchanged.
    void withdraw(module_key key, bool may_return);
    /// Forgets the module if it has been set aside.
    void give_up(module_key key);
    void add(const ddb& block);
    /// Drops the unfinished modules of a download.
    void cancel(std::uint32_t download_id);
    /// The sender has restarted, so modules without a CRC may have changed unseen.
    void distrust_unchecked();
    /// Collects a module again that has been taken.
    void fetch_again(module_key key);

    /// Whether whole modules of that size in all can be held and delivered as one file.
    bool can_join(std::uint64_t size) const;
    /// Gives up what it must, so that such a file can be delivered now. False if that was
    /// not enough.
    bool prepare_to_join(std::size_t size);

    bool has_ready() const { return !d_ready.empty(); }
    std::optional<whole_module> take();

    const std::map<module_key, module_state>& modules() const { return d_modules.all(); }
    const module_state* find(module_key key) const { return d_modules.find(key); }
    /// Whether that is still the module's content, even if it has been set aside.
    bool is_current(const whole_module& module) const;
    /// How many of an announced module's bytes have come.
    std::size_t received(module_key key) const;

private:
    using version_key = std::pair<module_key, std::uint8_t>;
    struct partial {
        block_set blocks;
        /// 0 until it has a block.
        std::uint64_t age_rank = 0;
        std::uint64_t last_heard = 0;
    };
    using partial_map = std::map<version_key, partial>;

    const module_state* find_anywhere(module_key key) const;
    const reason* screen(const module_description& module) const;
    void adopt_early_blocks(module_key key, const module_state& module);
    bool holds(const version_key& version, const ddb& block);
    void note_if_ready(module_key key, const module_state& module);
    std::optional<whole_module> assemble(module_key key, module_state& module);
    const reason*
    unwrap(const module_state& module, const version_key& version, blob& content);
    template <typename Step>
    const reason* with_room(const version_key& keep, bool announced, Step step);
    bool evict_for(const version_key& keep, bool announced, const reason& lack);
    partial_map::iterator discard(partial_map::iterator at, const reason* why);
    void discard_versions(module_key key, std::optional<std::uint8_t> except);

    module_room& d_room;
    std::size_t d_max_module_size;
    counters &d_drops, &d_violations;
    std::function<void()> d_shed;

    near_map<module_key, module_state> d_modules, d_set_aside;
    partial_map d_partials;
    /// The partial modules with and without a DII, oldest first.
    std::map<std::uint64_t, version_key> d_announced, d_early;
    std::set<module_key> d_ready;
    std::uint64_t d_serial = 0;
    /// The bytes of all blocks so far, which stand in for time.
    std::uint64_t d_clock = 0;
};

} // namespace gr::datacast::dsmcc
