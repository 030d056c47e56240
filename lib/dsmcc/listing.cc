// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/listing.h"

#include "dsmcc/names.h"
#include "dsmcc/reasons.h"

namespace gr::datacast::dsmcc {
namespace {

/// An entry, and what the reader that made it keeps beside it.
constexpr std::size_t entry_cost = 2 * sizeof(entry) + 3 * node_cost;

/// At least the memory that a report holds.
std::size_t cost_of(const report& details)
{
    auto cost = 2 * sizeof(report::field);
    if (const auto* text = std::get_if<std::string>(&details.value()))
        cost += text->capacity();
    if (const auto* items = std::get_if<report::list>(&details.value()))
        for (const auto& item : *items)
            cost += cost_of(item);
    if (const auto* fields = std::get_if<report::fields>(&details.value()))
        for (const auto& field : *fields)
            cost += cost_of(field.value);
    return cost;
}

bool is_container(entry::type kind)
{
    return kind == entry::type::directory || kind == entry::type::group;
}

} // namespace

listing::listing(const limits& limits, budget& memory, counters& drops, file_sink& sink)
    : d_limits(limits),
      d_budget(memory),
      d_drops(drops),
      d_sink(sink),
      d_blob_sink(dynamic_cast<blob_sink*>(&sink)),
      d_memory(memory)
{
}

void listing::clear()
{
    d_entries.clear();
    d_memory.release();
    d_missing = d_missing_containers = 0;
    d_full = d_pruned = false;
    ++d_generation;
    d_earlier_refusals = std::exchange(d_refusals, {});
}

std::optional<std::size_t> listing::add(std::string path,
                                        entry::type kind,
                                        const reason* objection,
                                        std::size_t kept_bytes)
{
    if (d_full)
        return std::nullopt;
    const bool is_root =
        d_entries.empty() && path == "." && kind == entry::type::directory;
    // The entry that goes over the limit is kept, to say where the list ends.
    d_full = d_entries.size() >= d_limits.max_entries ||
             !d_memory.grow(entry_cost + 2 * path.size() + kept_bytes);
    if (d_full)
        objection = &drop::too_many_entries;
    else if (!is_root && !is_safe_path(path))
        objection = &drop::unsafe_name;
    else if (path.size() > max_path_size || depth_of(path) > d_limits.max_depth)
        objection = &drop::path_too_deep;

    const auto index = d_entries.size();
    if (auto* known = d_delivered.find(path))
        known->generation = d_generation;
    d_entries.push_back({ std::move(path), kind });
    ++d_missing;
    d_missing_containers += is_container(kind);
    if (!objection)
        return index;
    refuse(index, *objection);
    return std::nullopt;
}

void listing::settle(std::size_t index, entry::status state)
{
    d_entries[index].state = state;
    --d_missing;
    d_missing_containers -= is_container(d_entries[index].kind);
}

void listing::refuse(std::size_t index, const reason& why)
{
    settle(index, entry::status::refused);
    auto& refused = d_entries[index];
    refused.why = &why;
    // What a refused directory holds is unknown, so nothing may be taken for removed.
    d_pruned |= is_container(refused.kind) || d_full;
    const auto hash = std::hash<std::string>()(refused.path + why.name);
    if (d_refusals.insert(hash).second && !d_earlier_refusals.contains(hash)) {
        d_drops.count(why);
        d_sink.refused(refused);
    }
}

void listing::describe(std::size_t index, report details)
{
    if (!d_memory.grow(cost_of(details)))
        return refuse(index, drop::too_many_entries);
    d_entries[index].details = std::move(details);
    settle(index, entry::status::whole);
}

bool listing::keep(std::size_t index, const stamp& content_stamp)
{
    const auto* known = d_delivered.find(d_entries[index].path);
    if (!known || known->content != content_stamp)
        return false;
    d_entries[index].size = known->size;
    settle(index, entry::status::whole);
    return true;
}

void listing::write_file(std::size_t index, stamp content_stamp, const blob& content)
{
    auto& file = d_entries[index];
    file.size = content.size();
    clear_way(file.path, false);
    bytes spare;
    if (!(d_blob_sink
              ? d_blob_sink->write_blob(file.path, content)
              : d_sink.write_file(file.path, content.view(0, content.size(), spare))))
        return refuse(index, drop::write_refused);
    ++d_files_written;
    d_bytes_written += content.size();
    remember(index, std::move(content_stamp));
}

bool listing::make_directory(std::size_t index)
{
    const auto& path = d_entries[index].path;
    clear_way(path, true);
    if (path == "." || d_delivered.find(path))
        settle(index, entry::status::whole);
    else if (d_sink.make_directory(path))
        remember(index, std::nullopt);
    else
        refuse(index, drop::write_refused);
    return d_entries[index].state == entry::status::whole;
}

/// Removes a delivered file where a directory now is, or the reverse.
void listing::clear_way(const std::string& path, bool for_directory)
{
    const auto* known = d_delivered.find(path);
    if (!known || known->content.has_value() != for_directory)
        return;
    // '0' follows '/', so what lies between is inside the directory.
    const auto first = d_delivered.lower_bound(path + '/'),
               last = d_delivered.lower_bound(path + '0');
    for (auto inner = last; inner != first;)
        d_sink.remove((--inner)->first);
    d_sink.remove(path);
    d_delivered.erase(first, last);
    d_delivered.extract(path);
}

void listing::remember(std::size_t index, std::optional<stamp> content)
{
    settle(index, entry::status::whole);
    const auto& delivered = d_entries[index];
    const auto cost = sizeof(record) + node_cost + delivered.path.size() +
                      (content ? content->key.size() : 0);
    d_delivered.extract(delivered.path);
    // Without a record, it is merely delivered again when the carousel next changes.
    if (claim memory(d_budget); memory.grow(cost))
        d_delivered.try_emplace(delivered.path,
                                record{ std::move(memory), std::move(content),
                                        delivered.size, d_generation });
}

void listing::prune()
{
    if (std::exchange(d_pruned, true))
        return;
    for (auto at = d_delivered.end(); at != d_delivered.begin();) {
        if ((--at)->second.generation == d_generation)
            continue;
        d_sink.remove(at->first);
        at = d_delivered.erase(at, std::next(at));
    }
}

} // namespace gr::datacast::dsmcc
