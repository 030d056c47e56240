// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/object_layout.h"

#include "core/text.h"
#include "dsmcc/names.h"

namespace gr::datacast::dsmcc {
namespace {

constexpr std::uint16_t gateway_module = 1;
constexpr std::size_t key_size = 4;
/// A ModuleInfo with one tap, a CRC and a compressed_module descriptor.
constexpr std::size_t modules_per_dii = dii_room / (dii_entry_size + 21 + 6 + 7);
/// As long as the field allows, since a cycle may take any time.
constexpr std::uint32_t timeout_us = UINT32_MAX;

/// Wireshark takes the first byte of a moduleInfo for a length, and gives up on the DII
/// if that runs over. 450 s is as long as it always takes, and is sent if it will do.
std::uint32_t module_timeout_us(const edition& sent, std::uint32_t bit_rate)
{
    constexpr std::uint64_t seconds = 450, cycles = 3;
    std::uint64_t size = 0;
    for (const auto& module : sent.modules)
        size += module.data.size();
    return bit_rate == 0 || cycles * 8 * size <= seconds * bit_rate ? seconds * 1'000'000
                                                                    : timeout_us;
}

std::uint16_t dii_of(std::uint16_t module_id)
{
    return static_cast<std::uint16_t>(2 * (1 + (module_id - 1) / modules_per_dii));
}

bytes key_bytes(std::uint32_t key)
{
    bytes data;
    append_number(data, key, key_size);
    return data;
}

} // namespace

object_layout::object_layout(const carousel_config& config, const surroundings& around)
    : d_config(config),
      d_around(around),
      d_extras(config),
      d_versions(config.first_version)
{
}

/// Every object, with the directories that paths imply. References have no kind here.
object_layout::wanted_map object_layout::survey(const blob_tree& files) const
{
    wanted_map all{ { "", { object_kind::gateway } } };
    const auto add = [&](const std::string& path, wanted_object object) {
        const auto kind = object.kind;
        const auto [at, is_new] = all.emplace(path, std::move(object));
        if (!is_new && (kind != object_kind::directory || at->second.kind != kind))
            throw config_error("files", printable(path) + " is two things at once");
        if (name_of(path).size() > 254)
            throw config_error("files", printable(path), "names of at most 254 bytes");
        return is_new;
    };
    const auto add_with_parents = [&](const std::string& path, wanted_object object) {
        check_path(path);
        add(path, std::move(object));
        for (auto above = parent_of(path);
             !above.empty() && add(std::string(above), { object_kind::directory });)
            above = parent_of(above);
    };
    for (const auto& [path, content] : files)
        add_with_parents(path, { content ? object_kind::file : object_kind::directory,
                                 content.value_or(blob()) });
    for (const auto& stream : d_extras.streams)
        add_with_parents(stream.first, { object_kind::stream });
    for (const auto& reference : d_extras.references)
        add_with_parents(reference.first, { object_kind::unknown });
    return all;
}

/// Gives each object its module and key, and marks the modules that change.
void object_layout::place(wanted_map wanted)
{
    for (auto at = d_objects.begin(); at != d_objects.end();) {
        const auto [path, kind] = std::pair(at->first, at->second.kind);
        ++at;
        if (const auto now = wanted.find(path);
            now == wanted.end() || now->second.kind != kind)
            take_out(path);
    }
    d_next_id = gateway_module + 1;
    d_open[0] = d_open[1] = 0;

    // A directory holds where its children are, so they are placed first.
    for (auto at = wanted.rbegin(); at != wanted.rend(); ++at) {
        auto& [path, object] = *at;
        if (object.kind == object_kind::directory ||
            object.kind == object_kind::gateway) {
            if (object.bindings.size() > 0xFFFF)
                throw config_error("files", "a directory holds at most 65535 names");
            std::ranges::reverse(object.bindings);
            object.content = blob(build(std::exchange(object.bindings, {})));
        }
        binding bound{ std::string(name_of(path)) };
        if (object.kind == object_kind::unknown) {
            bound.reference = d_extras.references.at(path);
        } else {
            put(path, object);
            bound.reference = { object.kind, locate(path) };
        }
        if (object.kind == object_kind::file)
            bound.size = object.content.size();
        if (!path.empty())
            wanted.at(std::string(parent_of(path))).bindings.push_back(std::move(bound));
    }
}

edition object_layout::arrange(const blob_tree& files)
{
    place(survey(files));
    edition out;
    out.files = std::ranges::count_if(
        files, [](const auto& one) { return one.second.has_value(); });
    out.modules.reserve(d_modules.size());
    for (auto& [id, module] : d_modules)
        if (std::exchange(module.changed, false))
            fill(id, module);
    // Directories go first, so that a receiver can write each file as it comes.
    for (const bool files_now : { false, true })
        for (auto at = d_modules.rbegin(); at != d_modules.rend(); ++at)
            if (at->second.holds_files == files_now)
                out.modules.push_back(at->second.sent);
    add_control(out);
    return out;
}

void object_layout::put(const std::string& path, const wanted_object& object)
{
    // The description of a stream is at most 255 bytes.
    const auto size = file_overhead + key_size +
                      (object.kind == object_kind::stream ? 256 : object.content.size());
    if (size > max_blocks * d_config.block_bytes)
        throw config_error("files", printable(path) +
                                        " needs more than the 65536 blocks of a module; "
                                        "a data carousel can link several");

    if (const auto at = d_objects.find(path); at != d_objects.end()) {
        auto& placed = at->second;
        if (std::exchange(placed.content, object.content) == object.content)
            return;
        auto& module = d_modules.at(placed.module_id);
        module.size += size - std::exchange(placed.size, size);
        module.changed = true;
        if (module.paths.size() == 1 || module.size <= shared_limit())
            return;
        take_out(path);
    }
    const auto id = choose_module(object.kind, size);
    auto& module = d_modules[id];
    module.paths.insert(path);
    module.size += size;
    module.holds_files = object.kind == object_kind::file;
    d_objects[path] = { object.kind, object.content, id, ++d_last_key, size };
}

void object_layout::take_out(const std::string& path)
{
    const auto object = d_objects.extract(path);
    const auto id = object.mapped().module_id;
    auto& module = d_modules.at(id);
    module.paths.erase(path);
    module.size -= object.mapped().size;
    module.changed = true;
    if (module.paths.empty())
        d_modules.erase(id);
}

std::size_t object_layout::shared_limit() const
{
    return std::min(d_config.module_bytes, max_blocks * d_config.block_bytes);
}

std::uint16_t object_layout::choose_module(object_kind kind, std::size_t size)
{
    if (kind == object_kind::gateway)
        return gateway_module;
    auto& open = d_open[kind == object_kind::file];
    if (open != 0 && d_modules.at(open).size + size <= shared_limit())
        return open;
    d_next_id = free_module_id(d_modules, d_next_id, "set `module_bytes`");
    if (size < shared_limit())
        open = d_next_id;
    return d_next_id;
}

object_location object_layout::locate(const std::string& path) const
{
    const auto& object = d_objects.at(path);
    return { d_config.carousel_id,
             object.module_id,
             key_bytes(object.key),
             *d_config.service.component_tag,
             make_transaction_id(dii_of(object.module_id), 0, false),
             timeout_us };
}

void object_layout::fill(std::uint16_t id, module_use& module)
{
    std::vector<blob> parts;
    parts.reserve(2 * module.paths.size());
    for (const auto& path : module.paths) {
        const auto& object = d_objects.at(path);
        const auto key = key_bytes(object.key);
        bytes head;
        head.reserve(file_overhead + key_size);
        if (object.kind == object_kind::file)
            append_file_head(head, key, object.content.size());
        else if (object.kind == object_kind::stream)
            append_stream(head, key, d_extras.streams.at(path));
        else
            append_object_head(head, { key, object.kind }, object.content.size());
        parts.emplace_back(std::move(head));
        parts.push_back(object.content);
    }
    auto& sent = module.sent;
    sent.download_id = d_config.carousel_id;
    sent.id = id;
    if (sent.fill(blob::join(std::move(parts)), d_config.compress, d_around.disk.get()))
        sent.version = d_versions.next_module_version(id);
}

void object_layout::add_control(edition& out)
{
    const auto gateway = build_gateway_info(locate(""));
    const auto top = d_versions.transaction_id(0, gateway);
    out.control.push_back(build(dsi{ top, gateway }));
    out.cancels.push_back({ top, d_config.carousel_id });

    const auto module_timeout = module_timeout_us(out, d_around.bit_rate);
    std::map<std::uint16_t, dii> messages;
    for (const auto& [id, module] : d_modules) {
        const module_info info{ { { tap::module_data, *d_config.service.component_tag } },
                                module.sent.descriptors() };
        messages[dii_of(id)].modules.push_back(
            { id, static_cast<std::uint32_t>(module.sent.data.size()),
              module.sent.version, build(info, module_timeout) });
    }
    for (auto& [id, message] : messages) {
        message.download_id = d_config.carousel_id;
        message.block_size = static_cast<std::uint16_t>(d_config.block_bytes);
        message.transaction_id = d_versions.transaction_id(id, build(message));
        out.control.push_back(build(message));
    }
}

} // namespace gr::datacast::dsmcc
