// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/carousel.h"

#include "dsmcc/fields.h"
#include "dsmcc/reasons.h"

namespace gr::datacast::dsmcc {
namespace {

constexpr std::size_t max_diis = 2048;
/// Listing one name takes about as long as receiving this many bytes may. The allowance
/// lets a small carousel follow every change at once.
constexpr std::uint64_t bytes_per_listed_name = 32, debt_allowance = 4 << 20;
/// A carousel of more modules is not listed in the middle of a run of DIIs.
constexpr std::size_t few_modules = 256;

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

carousel::carousel(reception& shared, file_sink& sink)
    : d_shared(shared),
      d_store(shared.modules,
              shared.limits.max_file_bytes,
              shared.drops,
              shared.violations,
              [this] {
                  d_objects.shed();
                  d_data.shed();
              }),
      d_listing(shared.limits, shared.control_memory, shared.drops, sink),
      d_data(d_store, d_listing, shared.limits.max_file_bytes),
      d_objects(d_store,
                d_listing,
                shared.modules.memory,
                shared.drops,
                [this](const object_location& where) { return locate(where); })
{
}

void carousel::add(const message& message, bytes_view section)
{
    pay(section.size());
    d_in_run = false;
    if (const auto* block = std::get_if<ddb>(&message)) {
        set_doubted_aside();
        d_last_block = d_clock;
        d_store.add(*block);
        if (d_store.has_ready())
            keep_up();
    } else if (const auto* info = std::get_if<dii>(&message)) {
        on_dii(*info, section);
    } else if (const auto* server = std::get_if<dsi>(&message)) {
        on_dsi(*server, section);
    } else {
        const auto& cancel = std::get<download_cancel>(message);
        keep_up();
        d_store.cancel(cancel.download_id);
        const auto known = d_diis.lower_bound({ cancel.download_id, 0 });
        if (known != d_diis.end() && known->first.first == cancel.download_id)
            d_cancelled[cancel.download_id] = cancel.reason;
    }
}

bool carousel::hear_again(const section::view& section)
{
    if (!d_dsi || !std::ranges::equal(*d_dsi, section.whole)) {
        const auto [download_id, transaction_id] = peek_dii_ids(section);
        const auto at = d_diis.find({ download_id, identification(transaction_id) });
        if (at == d_diis.end() || !std::ranges::equal(at->second.section, section.whole))
            return false;
        at->second.last_heard = ++d_clock;
        d_cancelled.erase(download_id);
    }
    pay(section.whole.size());
    d_in_run = false;
    return true;
}

void carousel::on_dsi(const dsi& message, bytes_view section)
{
    auto gateway = parse_gateway_info(message.private_data);
    auto groups = gateway ? std::nullopt : parse_groups(message.private_data);
    if (!gateway && !groups)
        return d_shared.drops.count(drop::malformed_message);
    d_dsi = to_bytes(section);
    d_changed = true;
    d_gateway = std::move(gateway);
    if (const auto before = std::exchange(d_groups, std::move(groups)))
        retire_groups(*before);
}

void carousel::retire_groups(const group_list& before)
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

void carousel::on_dii(const dii& message, bytes_view section)
{
    const dii_key key{ message.download_id, identification(message.transaction_id) };
    d_cancelled.erase(message.download_id);
    // What the old DII made whole must be delivered before the new one replaces it.
    if (d_store.has_ready() && d_diis.contains(key))
        keep_up();
    const auto doubted = d_doubted.find(key);
    if (doubted == d_doubted.end() ||
        !std::ranges::equal(doubted->second.section, section))
        doubt_others(shows_restart(message));
    known_dii fresh{ claim(d_shared.control_memory), to_bytes(section),
                     message.transaction_id };
    const auto cost = 3 * section.size() + node_cost +
                      message.modules.size() * (sizeof(module_state) + 2 * node_cost);
    if (!make_room_for_dii(fresh.memory, cost))
        return d_shared.drops.count(drop::memory_limit);
    fresh.last_heard = ++d_clock;
    d_changed = d_in_run = true;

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

bool carousel::shows_restart(const dii& message)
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
void carousel::doubt_others(bool has_restarted)
{
    d_doubted_before =
        std::max({ d_doubted_before, d_last_gap, has_restarted ? d_last_block + 1 : 0 });
    if (has_restarted)
        d_store.distrust_unchecked();
}

/// They are not forgotten: a large carousel loses some DII in every round, and if each
/// were news when it came back, it would cast doubt on the others without end.
void carousel::set_doubted_aside()
{
    if (const auto before = std::exchange(d_doubted_before, 0); before > 0)
        for (auto at = d_diis.begin(); at != d_diis.end();)
            at = at->second.last_heard < before ? forget(at, true) : std::next(at);
}

/// In TS 102 006 an updated DII has a new download id. The DSI that ends the old one may
/// be lost or late, and until then every name would be there twice.
void carousel::retire_earlier_download(const dii& message)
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
void carousel::retire_other_layering(dii_key key, bool is_top)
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

bool carousel::make_room_for_dii(claim& memory, std::size_t cost)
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
        d_shared.drops.count(drop::memory_limit);
        forget(oldest);
    }
    return true;
}

module_description carousel::read_description(const dii& message,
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
        d_shared.violations.count(violation::module_info);
    return description;
}

carousel::dii_map::iterator carousel::forget(dii_map::iterator dii, bool may_return)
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

void carousel::give_up(dii_map::iterator doubted)
{
    for (const auto module_id : doubted->second.module_ids)
        d_store.give_up({ doubted->first.first, module_id });
    d_doubted.erase(doubted);
}

bool carousel::lists_group(std::uint16_t wanted) const
{
    return d_groups && std::ranges::any_of(d_groups->groups, [=](const auto& group) {
               return identification(group.id) == wanted;
           });
}

std::optional<std::uint32_t> carousel::locate(const object_location& location)
{
    const auto own = d_gateway->carousel_id;
    if (location.carousel_id != own)
        return std::nullopt;
    d_tags.insert(location.association_tag);
    // The download id is the carousel id as a rule; if not, the DII must tell.
    if (!d_store.find({ own, location.module_id }))
        if (const auto other =
                d_download_of.find(identification(location.transaction_id));
            other != d_download_of.end())
            return other->second;
    return own;
}

void carousel::rebuild()
{
    d_tags.clear();
    d_download_of.clear();
    d_has_location = false;
    bool has_objects = false;
    for (const auto& known : d_diis)
        d_download_of[known.first.second] = known.first.first;
    for (const auto& [key, module] : d_store.modules()) {
        has_objects |= module.holds_objects();
        if (module.association_tag)
            d_tags.insert(*module.association_tag);
        if (module.attributes.location)
            note_location(*module.attributes.location);
    }

    d_listing.clear();
    // The files of an object carousel have no names without its DSI.
    if (has_objects && !d_gateway && !d_groups)
        d_listing.add(".", entry::type::directory);
    d_objects.rebuild(d_gateway);
    if (d_groups)
        list_groups();
    d_data.rebuild();
}

void carousel::note_location(std::uint8_t component_tag)
{
    d_has_location = true;
    d_tags.insert(component_tag);
}

void carousel::list_groups()
{
    for (const auto& group : d_groups->groups) {
        if (const auto found = parse_attributes(group.info); found && found->location)
            note_location(*found->location);
        if (d_download_of.contains(identification(group.id)))
            continue;
        if (const auto index = d_listing.add(to_hex(group.id, 8), entry::type::group))
            d_listing[*index].size = group.size;
    }
}

void carousel::keep_up()
{
    const bool awaits_more = d_in_run && d_store.modules().size() > few_modules;
    if (!d_changed || (d_debt <= debt_allowance && !awaits_more))
        settle();
}

void carousel::settle()
{
    if (d_store.has_ready())
        set_doubted_aside();
    if (std::exchange(d_changed, false)) {
        rebuild();
        const auto names = d_listing.entries().size() + d_store.modules().size();
        d_debt = std::min(d_debt, debt_allowance) + bytes_per_listed_name * names +
                 d_objects.directory_bytes() / 4;
    }
    while (auto module = d_store.take()) {
        if (d_store.find(module->key)->holds_objects())
            d_objects.add(std::move(*module));
        else
            d_data.add(std::move(*module));
    }
    if (is_complete())
        d_listing.prune();
}

bool carousel::is_complete() const
{
    // Without its top message, there is no knowing how many groups a carousel has.
    const bool has_top = d_dsi || d_download_of.contains(0);
    const bool in_doubt =
        d_doubted_before > 0 && std::ranges::any_of(d_diis, [&](const auto& known) {
            return known.second.last_heard < d_doubted_before;
        });
    return has_top && !in_doubt && !d_changed && d_listing.missing() == 0;
}

bool carousel::may_span_streams() const
{
    return d_diis.empty() || d_tags.size() > 1 || d_has_location;
}

std::vector<entry> carousel::entries() const
{
    auto all = d_listing.entries();
    d_objects.explain(all);
    d_data.explain(all);
    for (auto& one : all)
        if (!d_cancelled.empty() && one.state == entry::status::missing && !one.why)
            one.why = &drop::download_cancelled;
    return all;
}

} // namespace gr::datacast::dsmcc
