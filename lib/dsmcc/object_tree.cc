// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/object_tree.h"

#include "dsmcc/fields.h"
#include "dsmcc/names.h"
#include "dsmcc/reasons.h"

namespace gr::datacast::dsmcc {
namespace {

/// Without a limit on the names of one object, a few bytes of directories could ask for
/// any amount of disk. A file that fits one disk block costs no more than its name.
constexpr std::size_t max_names = 16, harmless_file_size = 4096;

entry::type type_of(object_kind kind)
{
    switch (kind) {
    case object_kind::directory:
    case object_kind::gateway:
        return entry::type::directory;
    case object_kind::stream:
    case object_kind::stream_event:
        return entry::type::stream;
    default:
        return entry::type::file;
    }
}

report reference_report(const service_location& location)
{
    const auto& address = location.address;
    return report::fields{ { "carousel_id", address.carousel_id },
                           { "transport_stream_id", address.transport_stream_id },
                           { "original_network_id", address.original_network_id },
                           { "service_id", address.service_id },
                           { "nsap_address", to_hex(build(address)) },
                           { "target", location.path } };
}

report stream_report(const stream_object& stream)
{
    report::list taps, events;
    for (const auto& tap : stream.taps)
        taps.emplace_back(report::fields{ { "use", tap.use },
                                          { "association_tag", tap.association_tag } });
    for (const auto& event : stream.events)
        events.emplace_back(report::fields{ { "name", event.name }, { "id", event.id } });
    return report::fields{ { "description", stream.description },
                           { "seconds", stream.seconds },
                           { "audio", stream.audio },
                           { "video", stream.video },
                           { "data", stream.data },
                           { "taps", std::move(taps) },
                           { "events", std::move(events) } };
}

} // namespace

object_tree::object_tree(module_store& store,
                         listing& listing,
                         budget& memory,
                         counters& drops,
                         locator locate)
    : d_store(store),
      d_listing(listing),
      d_memory(memory),
      d_drops(drops),
      d_locate(std::move(locate))
{
}

void object_tree::rebuild(const std::optional<object_location>& gateway)
{
    d_nodes.clear();
    d_to_resolve.clear();
    d_waiting.clear();
    d_names.clear();
    d_directory_bytes = 0;
    const auto is_stale = [this](const auto& loaded) {
        return !d_store.is_current(loaded.second.whole);
    };
    std::erase_if(d_file_modules, is_stale);
    std::erase_if(d_other_modules, is_stale);

    d_has_gateway = gateway.has_value();
    if (gateway)
        bind({ "", { object_kind::gateway, *gateway } }, ".", nullptr, 0);
    work();
}

void object_tree::add(whole_module module)
{
    const auto key = module.key;
    loaded_module loaded{ std::move(module) };
    if (const auto* lack = find_objects(loaded)) {
        d_drops.count(*lack);
        return d_store.fetch_again(key);
    }
    const bool only_files = std::ranges::all_of(
        loaded.objects, [](const auto& one) { return one.kind == object_kind::file; });
    (only_files ? d_file_modules : d_other_modules)
        .insert_or_assign(key, std::move(loaded));

    if (const auto waiting = d_waiting.extract(key))
        for_each(waiting.mapped(), [this](auto place) { d_to_resolve.push_back(place); });
    work();
}

/// Lists the objects up to the first that is damaged. Returns the limit in the way, if
/// any.
const reason* object_tree::find_objects(loaded_module& module)
try {
    const auto& content = module.whole.content;
    for (std::uint64_t offset = 0; offset < content.size();) {
        auto next = locate_object(content, offset);
        if (!next) {
            d_drops.count(drop::malformed_object);
            break;
        }
        if (!module.whole.memory.grow(3 * sizeof(object_place) + next->key.size()))
            return &drop::memory_limit;
        offset = next->end;
        module.objects.push_back(std::move(*next));
    }
    // Of two objects with one key, the first counts.
    std::ranges::sort(module.objects, {},
                      [](const object_place& one) { return std::tie(one.key, one.end); });
    return nullptr;
} catch (const storage_error&) {
    return &drop::disk_limit;
}

void object_tree::work()
{
    // Opening a directory adds to the list.
    for (std::size_t next = 0; next < d_to_resolve.size(); ++next)
        resolve(d_to_resolve[next]);
    d_to_resolve.clear();
    if (d_has_gateway && d_listing.knows_all_names())
        d_file_modules.clear();
}

void object_tree::bind(const binding& binding,
                       std::string path,
                       const reason* objection,
                       std::size_t parent)
{
    const auto& target = binding.reference.target;
    const auto* location = std::get_if<object_location>(&target);
    const auto* elsewhere = std::get_if<service_location>(&target);
    const auto download_id = location ? d_locate(*location) : std::nullopt;
    if (elsewhere || (location && !download_id)) {
        if (const auto index =
                d_listing.add(std::move(path), entry::type::reference, objection))
            d_listing.describe(
                *index, elsewhere
                            ? reference_report(*elsewhere)
                            : report::fields{ { "carousel_id", location->carousel_id } });
        return;
    }

    object_id id;
    if (location)
        id = { { *download_id, location->module_id },
               std::string(as_text(location->key)) };
    if (!objection && (!location || binding.reference.kind == object_kind::unknown))
        objection = &drop::malformed_object;
    const auto kind = type_of(binding.reference.kind);
    const auto names = objection ? 0 : ++d_names[id];
    if (names > 1 && kind != entry::type::file)
        objection = check_graph(id, names, parent);
    const auto index = d_listing.add(std::move(path), kind, objection, 2 * id.key.size());
    if (!index)
        return;
    if (binding.size > 0 && binding.size <= UINT32_MAX)
        d_listing[*index].size = binding.size;
    d_to_resolve.push_back(d_nodes.size());
    d_nodes.push_back({ std::move(id), *index, parent, names });
}

/// Whether an object that is no file may have a further name, in `parent`.
const reason*
object_tree::check_graph(const object_id& id, std::size_t names, std::size_t parent) const
{
    for (auto above = parent;; above = d_nodes[above].parent) {
        if (d_nodes[above].id == id)
            return &drop::directory_loop;
        if (above == 0)
            return names > max_names ? &drop::too_many_names : nullptr;
    }
}

void object_tree::wait_for(module_key module, std::size_t place)
{
    auto [nodes, is_new] = d_waiting.try_emplace(module, waiting_nodes{ place, place });
    if (!is_new)
        d_nodes[std::exchange(nodes.last, place)].next_waiting = place;
}

template <typename Visit>
void object_tree::for_each(const waiting_nodes& nodes, Visit visit) const
{
    for (auto place = nodes.first;; place = d_nodes[place].next_waiting) {
        visit(place);
        if (place == nodes.last)
            return;
    }
}

void object_tree::resolve(std::size_t place)
{
    const auto [module_id, key] = d_nodes[place].id;
    const auto index = d_nodes[place].index;
    const auto* module = d_store.find(module_id);
    if (module && module->refusal)
        return d_listing.refuse(index, *module->refusal);
    if (module && d_listing[index].kind == entry::type::file &&
        d_listing.keep(index, { module->serial, key }))
        return;

    const auto* loaded = module ? find_loaded(module_id) : nullptr;
    if (!loaded) {
        wait_for(module_id, place);
        if (module)
            d_store.fetch_again(module_id);
        return;
    }
    const auto found =
        std::ranges::lower_bound(loaded->objects, key, {}, &object_place::key);
    // It stays missing: the DII of a directory that is being replaced may be late.
    if (found == loaded->objects.end() || found->key != key)
        d_listing[index].why = &drop::object_missing;
    else
        open(place, loaded->whole, *found);
}

void object_tree::open(std::size_t place,
                       const whole_module& module,
                       const object_place& object)
{
    const auto index = d_nodes[place].index;
    const auto kind = d_listing[index].kind;
    if (object.kind == object_kind::unknown || type_of(object.kind) != kind)
        return d_listing.refuse(index, drop::malformed_object);
    try {
        if (kind == entry::type::file)
            return open_file(place, module, object);
        // Any other object is parsed, and so has to be in memory.
        const auto size = object.end - object.info;
        if (!module.content.find(object.info, size) && !d_memory.has_room(size))
            return d_listing.refuse(index, drop::file_too_large);
        bytes spare;
        const auto message = read_object(module.content, object, spare);
        if (kind == entry::type::directory)
            open_directory(place, message);
        else if (const auto stream = parse_stream(message))
            d_listing.describe(index, stream_report(*stream));
        else
            d_listing.refuse(index, drop::malformed_object);
    } catch (const storage_error&) {
        d_listing.refuse(index, drop::disk_limit);
    }
}

void object_tree::open_file(std::size_t place,
                            const whole_module& module,
                            const object_place& file)
{
    const auto index = d_nodes[place].index;
    const auto content = file_content(module.content, file);
    if (!content)
        d_listing.refuse(index, drop::malformed_object);
    else if (content->size() > harmless_file_size &&
             d_nodes[place].name_number > max_names)
        d_listing.refuse(index, drop::too_many_names);
    else
        d_listing.write_file(index, { module.serial, file.key }, *content);
}

void object_tree::open_directory(std::size_t place, const object& directory)
{
    const auto index = d_nodes[place].index;
    d_directory_bytes += directory.body.size();
    if (!read_bindings(directory, nullptr))
        return d_listing.refuse(index, drop::malformed_object);
    if (!d_listing.make_directory(index))
        return;

    const auto prefix = place == 0 ? "" : d_listing[index].path + "/";
    near_map<std::string, bool> names;
    read_bindings(directory, [&](const binding& binding) {
        if (d_listing.is_full())
            return;
        const auto* objection = !is_safe_name(binding.name) ? &drop::unsafe_name
                                : names.try_emplace(binding.name).second
                                    ? nullptr
                                    : &drop::duplicate_name;
        bind(binding, prefix + binding.name, objection, place);
    });
}

const object_tree::loaded_module* object_tree::find_loaded(module_key key) const
{
    for (const auto* modules : { &d_file_modules, &d_other_modules })
        if (const auto at = modules->find(key); at != modules->end())
            return &at->second;
    return nullptr;
}

void object_tree::shed()
{
    d_file_modules.clear();
    d_other_modules.clear();
}

void object_tree::explain(std::vector<entry>& entries) const
{
    for (const auto& [key, nodes] : d_waiting.all())
        if (const auto* module = d_store.find(key))
            for_each(nodes, [&](auto place) {
                entries[d_nodes[place].index].why = module->failure;
            });
}

} // namespace gr::datacast::dsmcc
