// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/control.h"

#include "dsmcc/biop.h"
#include "dsmcc/fields.h"
#include "dsmcc/reasons.h"

namespace gr::datacast::dsmcc {
namespace {

constexpr std::size_t max_diis = 2048;

/// The ModuleInfo of a module that shows by itself that it is of an object carousel.
std::optional<module_info_view> evident_module_info(const dii::module& module)
{
    auto info = parse_module_info(module.info);
    const bool evident =
        info && info->first_tap && info->first_tap->use == tap::module_data;
    return evident ? info : std::nullopt;
}

bool has_group(const group_list& list, std::uint32_t id)
{
    return std::ranges::count(list.groups, id, &group_list::group::id) > 0;
}

} // namespace

bool is_top_message(const message& message)
{
    const auto* info = std::get_if<dii>(&message);
    if (!info)
        return std::holds_alternative<dsi>(message);
    return identification(info->transaction_id) == 0 &&
           (info->modules.empty() || !evident_module_info(info->modules[0]));
}

control::control(module_store& store,
                 budget& memory,
                 counters& drops,
                 counters& violations)
    : d_store(store), d_memory(memory), d_drops(drops), d_violations(violations)
{
}

void control::add(const download_cancel& message)
{
    d_store.cancel(message.download_id);
    const auto known = d_diis.lower_bound({ message.download_id, 0 });
    if (known != d_diis.end() && known->first.first == message.download_id)
        d_cancelled[message.download_id] = message.reason;
}

bool control::hear_again(const section::view& section)
{
    if (d_dsi && std::ranges::equal(*d_dsi, section.whole))
        return true;
    const auto [download_id, transaction_id] = peek_dii_ids(section);
    const auto at = d_diis.find({ download_id, identification(transaction_id) });
    if (at == d_diis.end() || !std::ranges::equal(at->second.section, section.whole))
        return false;
    at->second.last_heard = ++d_clock;
    d_cancelled.erase(download_id);
    return true;
}

void control::note_block()
{
    set_doubted_aside();
    d_last_block = d_clock;
}

void control::add(const dsi& message, bytes_view section)
{
    auto gateway = parse_gateway_info(message.private_data);
    auto groups = gateway ? std::nullopt : parse_groups(message.private_data);
    if (!gateway && !groups)
        return d_drops.count(drop::malformed_message);
    d_dsi = to_bytes(section);
    d_changed = true;
    d_gateway = std::move(gateway);
    if (const auto before = std::exchange(d_groups, std::move(groups)))
        retire_groups(*before);
}

void control::retire_groups(const group_list& before)
{
    for (auto at = d_diis.begin(); at != d_diis.end();) {
        const auto id = at->second.transaction_id;
        const bool left =
            has_group(before, id) && !(d_groups && has_group(*d_groups, id));
        // An updated DII takes the place of the old, unless its download id changes with
        // its transactionId, as in TS 102 006.
        const bool awaits_update =
            lists_group(identification(id)) && at->first.first != id;
        at = left && !awaits_update ? forget(at) : std::next(at);
    }
}

void control::add(const dii& message, bytes_view section)
{
    const auto key = key_of(message);
    d_cancelled.erase(message.download_id);
    const auto doubted = d_doubted.find(key);
    if (doubted == d_doubted.end() ||
        !std::ranges::equal(doubted->second.section, section))
        doubt_others(shows_restart(message));
    known_dii fresh{ claim(d_memory), to_bytes(section), message.transaction_id };
    const auto cost = 3 * section.size() + node_cost +
                      message.modules.size() * (sizeof(module_state) + 2 * node_cost);
    if (!make_room_for_dii(fresh.memory, cost))
        return d_drops.count(drop::memory_limit);
    fresh.last_heard = ++d_clock;
    d_changed = true;

    for (const auto& module : message.modules) {
        fresh.module_ids.push_back(module.id);
        d_store.announce({ message.download_id, module.id },
                         read_description(message, module));
    }
    if (const auto old = d_doubted.find(key); old != d_doubted.end())
        give_up(old);
    if (const auto old = d_diis.find(key); old != d_diis.end())
        forget(old);
    d_diis.emplace(key, std::move(fresh));
    retire_earlier_download(message);
    retire_other_layering(key, is_top_message(message));
}

bool control::shows_restart(const dii& message)
{
    return std::ranges::any_of(message.modules, [&](const dii::module& module) {
        const auto* known = d_store.find({ message.download_id, module.id });
        return known && known->version == module.version &&
               (known->size != module.size ||
                known->attributes.crc !=
                    read_description(message, module).attributes.crc);
    });
}

/// A sender that restarts uses the same ids, keys and versions for other things. A DII
/// that is new or has changed may be the first of such an edition, and the others may
/// have been lost. They must then be heard again before anything is joined with them.
void control::doubt_others(bool has_restarted)
{
    d_doubted_before =
        std::max({ d_doubted_before, d_last_gap, has_restarted ? d_last_block + 1 : 0 });
    if (has_restarted)
        d_store.distrust_unchecked();
}

/// They are not forgotten: a large carousel loses some DII in every round, and if each
/// were news when it came back, it would cast doubt on the others without end.
void control::set_doubted_aside()
{
    if (const auto before = std::exchange(d_doubted_before, 0); before > 0)
        for (auto at = d_diis.begin(); at != d_diis.end();)
            at = at->second.last_heard < before ? forget(at, true) : std::next(at);
}

/// In TS 102 006 an updated DII has a new download id. The DSI that ends the old one may
/// be lost or late, and until then every name would be there twice.
void control::retire_earlier_download(const dii& message)
{
    const auto id = message.transaction_id;
    if (message.download_id != id)
        return;
    for (auto at = d_diis.begin(); at != d_diis.end();) {
        const auto other = at->second.transaction_id;
        const bool replaced =
            other != id && other == at->first.first &&
            (other & 0xFFFF) == (id & 0xFFFF) &&
            !(d_groups && has_group(*d_groups, other) && has_group(*d_groups, id));
        at = replaced ? forget(at) : std::next(at);
    }
}

/// A download has one layer or two. When it changes from one to the other, nothing else
/// says that the earlier messages have ended.
void control::retire_other_layering(dii_key key, bool is_top)
{
    const auto download_id = key.first;
    if (lists_group(0))
        return;
    if (key.second != 0) {
        if (const auto top = d_diis.find({ download_id, 0 });
            top != d_diis.end() && d_dsi)
            forget(top);
        return;
    }
    bool replaced = false;
    auto at = d_diis.upper_bound(key);
    for (; is_top && d_dsi && at != d_diis.end() && at->first.first == download_id;
         replaced = true)
        at = forget(at);
    if (replaced) {
        d_dsi.reset();
        d_gateway.reset();
        d_groups.reset();
    }
}

bool control::make_room_for_dii(claim& memory, std::size_t cost)
{
    while (d_diis.size() + d_doubted.size() >= max_diis || !memory.grow(cost)) {
        if (!d_doubted.empty()) {
            give_up(d_doubted.begin());
            continue;
        }
        if (d_diis.empty())
            return false;
        const auto oldest = std::ranges::min_element(
            d_diis, {}, [](const auto& known) { return known.second.last_heard; });
        // If the DIIs on air do not all fit, taking turns would let none of them work.
        if (++d_clock - oldest->second.last_heard < 4 * max_diis)
            return false;
        d_drops.count(drop::memory_limit);
        forget(oldest);
    }
    return true;
}

module_description control::read_description(const dii& message,
                                             const dii::module& module)
{
    module_description description{ module.size, message.block_size, module.version };
    auto info = evident_module_info(module);
    if (!info && d_gateway && !is_top_message(message) && !parse_attributes(module.info))
        info = parse_module_info(module.info);
    if (info)
        description.association_tag = info->first_tap ? info->first_tap->association_tag
                                                      : d_gateway->association_tag;

    if (auto found = parse_attributes(info ? info->descriptors : bytes_view(module.info)))
        description.attributes = std::move(*found);
    else if (module.id <= last_module_id)
        d_violations.count(violation::module_info);
    return description;
}

control::dii_map::iterator control::forget(dii_map::iterator dii, bool may_return)
{
    for (const auto module_id : dii->second.module_ids)
        d_store.withdraw({ dii->first.first, module_id }, may_return);
    d_cancelled.erase(dii->first.first);
    d_changed = true;
    auto node = d_diis.extract(dii++);
    if (may_return)
        d_doubted.insert(std::move(node));
    return dii;
}

void control::give_up(dii_map::iterator doubted)
{
    for (const auto module_id : doubted->second.module_ids)
        d_store.give_up({ doubted->first.first, module_id });
    d_doubted.erase(doubted);
}

bool control::lists_group(std::uint16_t wanted) const
{
    return d_groups && std::ranges::any_of(d_groups->groups, [=](const auto& group) {
               return identification(group.id) == wanted;
           });
}

bool control::is_in_doubt() const
{
    return d_doubted_before > 0 && std::ranges::any_of(d_diis, [&](const auto& known) {
               return known.second.last_heard < d_doubted_before;
           });
}

std::map<std::uint16_t, std::uint32_t> control::downloads() const
{
    std::map<std::uint16_t, std::uint32_t> found;
    for (const auto& known : d_diis)
        found[known.first.second] = known.first.first;
    return found;
}

} // namespace gr::datacast::dsmcc
