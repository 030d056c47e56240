// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/data_files.h"

#include "dsmcc/names.h"
#include "dsmcc/reasons.h"

namespace gr::datacast::dsmcc {
namespace {

std::string id_text(module_key key)
{
    return to_hex(key.download_id, 8).substr(2) + "-" +
           to_hex(key.module_id, 4).substr(2);
}

bool continues_a_file(const module_state& module)
{
    const auto& link = module.attributes.module_link;
    return link && (link->position == attributes::link::middle ||
                    link->position == attributes::link::last);
}

} // namespace

void data_files::rebuild()
{
    d_files.clear();
    d_needed.clear();
    d_listed.clear();
    d_paths.clear();
    d_open_directory.clear();
    std::erase_if(d_parts,
                  [this](const auto& part) { return !d_store.is_current(part.second); });

    // In the order of their first announcement, so that a name stays with its module.
    std::vector<std::pair<std::uint64_t, module_key>> heads;
    for (const auto& [key, module] : d_store.modules())
        if (!module.holds_objects() && !continues_a_file(module))
            heads.emplace_back(module.first_serial, key);
    std::ranges::sort(heads);
    for (const auto& head : heads)
        list(head.second);

    // The later parts of a file whose first is unknown stay missing.
    for (const auto& [key, module] : d_store.modules())
        if (!module.holds_objects() && !d_listed.find(key))
            d_listing.add("module-" + id_text(key) + ".bin", entry::type::file);
}

void data_files::list(module_key head)
{
    file found{ 0, { head } };
    const auto* objection = follow_links(found.parts);
    std::uint64_t size = 0;
    bool all_known = true;
    for (const auto key : found.parts) {
        const auto* module = d_store.find(key);
        all_known &= module != nullptr;
        size += module ? module->original_size() : 0;
        if (module && module->refusal)
            objection = module->refusal;
    }
    if (!objection &&
        (size > d_max_file_bytes || (found.parts.size() > 1 && !d_store.can_join(size))))
        objection = &drop::file_too_large;

    const auto path = choose_path(head);
    if (!objection)
        objection = list_directories(path);
    const auto index = d_listing.add(path, entry::type::file, objection);
    if (!index)
        return;
    d_paths[path] = false;
    if (!all_known)
        return;
    found.index = *index;
    d_listing[*index].size = size;
    if (d_listing.keep(*index, stamp_of(found)))
        return;
    for (const auto key : found.parts) {
        d_needed[key] = d_files.size();
        if (!d_parts.contains(key))
            d_store.fetch_again(key);
    }
    deliver_if_whole(d_files.emplace_back(std::move(found)));
}

/// Extends `parts` to the last module of the chain, or to the first that is unknown.
const reason* data_files::follow_links(std::vector<module_key>& parts)
{
    for (;;) {
        const auto key = parts.back();
        const auto* module = d_store.find(key);
        if (!module)
            return nullptr;
        if ((parts.size() > 1 && !continues_a_file(*module)) ||
            !d_listed.try_emplace(key).second)
            return &drop::module_link;
        const auto& link = module->attributes.module_link;
        if (!link || link->position >= attributes::link::last)
            return nullptr;
        parts.push_back({ key.download_id, static_cast<std::uint16_t>(link->next) });
    }
}

std::string data_files::choose_path(module_key head)
{
    auto path = d_store.find(head)->attributes.name.value_or("");
    if (path.empty())
        path = "module-" + id_text(head) + ".bin";
    while (d_paths.find(path))
        path += "." + id_text(head);
    return path;
}

/// Lists the directories that `path` is in. Gives the reason if they cannot be had.
const reason* data_files::list_directories(std::string_view path)
{
    if (!is_safe_path(path))
        return &drop::unsafe_name;
    if (parent_of(path) == d_open_directory)
        return nullptr;
    for (auto end = path.find('/'); end != path.npos; end = path.find('/', end + 1)) {
        const std::string directory(path.substr(0, end));
        const auto [is_usable, is_new] = d_paths.try_emplace(directory);
        if (is_new) {
            const auto index = d_listing.add(directory, entry::type::directory);
            is_usable = index && d_listing.make_directory(*index);
        }
        if (!is_usable)
            return &drop::write_refused;
    }
    d_open_directory = parent_of(path);
    return nullptr;
}

listing::stamp data_files::stamp_of(const file& file) const
{
    listing::stamp stamp;
    for (const auto key : file.parts)
        stamp.key += std::to_string(d_store.find(key)->serial) + " ";
    return stamp;
}

void data_files::add(whole_module module)
{
    const auto key = module.key;
    const auto* needed = d_needed.find(key);
    // A part may come before the DII of another, and is then kept.
    if (!needed && !d_store.find(key)->attributes.module_link)
        return;
    d_parts.insert_or_assign(key, std::move(module));
    if (needed)
        deliver_if_whole(d_files[*needed]);
}

void data_files::deliver_if_whole(const file& file)
{
    // Parts tend to come in order, so the last one is the likeliest to be missing.
    if (!std::all_of(file.parts.rbegin(), file.parts.rend(),
                     [this](module_key key) { return d_parts.contains(key); }))
        return;
    std::vector<blob> parts;
    for (const auto key : file.parts) {
        parts.push_back(std::move(d_parts.extract(key).mapped().content));
        d_needed.extract(key);
    }
    if (parts.size() > 1 && !d_store.prepare_to_join(*d_listing[file.index].size))
        for (const auto& other : std::exchange(d_parts, {}))
            d_store.fetch_again(other.first);
    d_listing.write_file(file.index, stamp_of(file), blob::join(std::move(parts)));
}

void data_files::shed()
{
    std::optional<std::size_t> kept;
    std::erase_if(d_parts, [&](const auto& part) {
        const auto* needed = d_needed.find(part.first);
        if (needed && kept.value_or(*needed) == *needed) {
            kept = *needed;
            return false;
        }
        if (needed)
            d_store.fetch_again(part.first);
        return true;
    });
}

void data_files::explain(std::vector<entry>& entries) const
{
    for (const auto& [key, place] : d_needed.all())
        if (const auto* module = d_store.find(key); module && module->failure)
            entries[d_files[place].index].why = module->failure;
}

} // namespace gr::datacast::dsmcc
