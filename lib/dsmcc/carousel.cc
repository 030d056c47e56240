// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/carousel.h"

#include "dsmcc/reasons.h"

namespace gr::datacast::dsmcc {
namespace {

/// Listing one name takes about as long as receiving this many bytes may. The allowance
/// lets a small carousel follow every change at once.
constexpr std::uint64_t bytes_per_listed_name = 32, debt_allowance = 4 << 20;
/// A carousel of more modules is not listed in the middle of a run of DIIs.
constexpr std::size_t few_modules = 256;

} // namespace

carousel::carousel(reception& shared, file_sink& sink)
    : d_store(shared.modules,
              shared.limits.max_file_bytes,
              shared.drops,
              shared.violations,
              [this] {
                  d_objects.shed();
                  d_data.shed();
              }),
      d_control(d_store, shared.control_memory, shared.drops, shared.violations),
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
        d_control.note_block();
        d_store.add(*block);
        if (d_store.has_ready())
            keep_up();
    } else if (const auto* info = std::get_if<dii>(&message)) {
        // What the old DII made whole must be delivered before the new one replaces it.
        if (d_store.has_ready() && d_control.knows(*info))
            keep_up();
        d_control.add(*info, section);
        d_in_run = true;
    } else if (const auto* server = std::get_if<dsi>(&message)) {
        d_control.add(*server, section);
    } else {
        keep_up();
        d_control.add(std::get<download_cancel>(message));
    }
}

bool carousel::hear_again(const section::view& section)
{
    if (!d_control.hear_again(section))
        return false;
    pay(section.whole.size());
    d_in_run = false;
    return true;
}

std::optional<std::uint32_t> carousel::locate(const object_location& location)
{
    const auto own = d_control.gateway()->carousel_id;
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
    d_download_of = d_control.downloads();
    d_has_location = false;
    bool has_objects = false;
    for (const auto& [key, module] : d_store.modules()) {
        has_objects |= module.holds_objects();
        if (module.association_tag)
            d_tags.insert(*module.association_tag);
        if (module.attributes.location)
            note_location(*module.attributes.location);
    }

    d_listing.clear();
    // The files of an object carousel have no names without its DSI.
    if (has_objects && !d_control.gateway() && !d_control.groups())
        d_listing.add(".", entry::type::directory);
    d_objects.rebuild(d_control.gateway());
    if (d_control.groups())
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
    for (const auto& group : d_control.groups()->groups) {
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
    if (!d_control.has_changed() || (d_debt <= debt_allowance && !awaits_more))
        settle();
}

void carousel::settle()
{
    if (d_store.has_ready())
        d_control.set_doubted_aside();
    if (d_control.take_change()) {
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
    const bool has_top = d_control.has_dsi() || d_download_of.contains(0);
    return has_top && !d_control.is_in_doubt() && !d_control.has_changed() &&
           d_listing.missing() == 0;
}

bool carousel::may_span_streams() const
{
    return !d_control.has_diis() || d_tags.size() > 1 || d_has_location;
}

std::vector<entry> carousel::entries() const
{
    auto all = d_listing.entries();
    d_objects.explain(all);
    d_data.explain(all);
    for (auto& one : all)
        if (!d_control.cancelled().empty() && one.state == entry::status::missing &&
            !one.why)
            one.why = &drop::download_cancelled;
    return all;
}

} // namespace gr::datacast::dsmcc
