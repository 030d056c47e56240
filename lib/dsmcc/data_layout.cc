// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/data_layout.h"

#include "core/record.h"
#include "core/text.h"
#include "dsmcc/names.h"

namespace gr::datacast::dsmcc {
namespace {

/// In TS 102 006, a group's number is the high byte of its module ids.
constexpr std::size_t ssu_group_modules = 256, ssu_groups = 127;
constexpr const char* use_objects = "use an object carousel";

std::uint16_t group_identification(std::size_t group)
{
    return static_cast<std::uint16_t>(2 * (group + 1));
}

std::uint8_t position_in_chain(std::size_t index, std::size_t count)
{
    using link = attributes::link;
    return index == 0 ? link::first : index + 1 < count ? link::middle : link::last;
}

std::optional<std::string> media_type(std::string_view path)
{
    constexpr std::pair<std::string_view, const char*> types[] = {
        { ".css", "text/css" },          { ".gif", "image/gif" },
        { ".html", "text/html" },        { ".jpeg", "image/jpeg" },
        { ".jpg", "image/jpeg" },        { ".js", "text/javascript" },
        { ".json", "application/json" }, { ".pdf", "application/pdf" },
        { ".png", "image/png" },         { ".svg", "image/svg+xml" },
        { ".txt", "text/plain" },        { ".xml", "application/xml" },
        { ".zip", "application/zip" }
    };
    const auto name = lower_case(name_of(path));
    for (const auto& type : types)
        if (name.ends_with(type.first))
            return type.second;
    return std::nullopt;
}

/// The size of the descriptors, or more than fits if one of them does not.
std::size_t loop_size(const attributes& described)
try {
    return build(described).size();
} catch (const std::length_error&) {
    return section::max_size;
}

} // namespace

data_layout::data_layout(const carousel_config& config, const surroundings& around)
    : d_config(config),
      d_around(around),
      d_compatibility(parse_hex_option("compatibility", config.compatibility)),
      d_ssu(config.group_layout == group_format::ssu),
      d_two_layers(config.layers == layer_count::two || d_ssu || config.subgroup ||
                   !config.group_info.empty() || !d_compatibility.empty()),
      d_versions(config.first_version)
{
    if (d_two_layers && config.layers == layer_count::one)
        throw config_error("layers", "1", "2 or auto, since an option is about groups");
    if (config.group_info.size() > 251)
        throw config_error("group_info", "it holds at most 251 bytes");
}

std::size_t data_layout::part_count(const blob& content) const
{
    return std::max<std::size_t>(
        1, block_count(content.size(), max_blocks * d_config.block_bytes));
}

/// The descriptors of a part, with stand-ins for the values that its content decides.
attributes
data_layout::describe(const std::string& path, std::size_t part, std::size_t parts) const
{
    attributes described{ .crc = 0, .ssu_module_type = d_config.ssu_module_type };
    if (d_config.compress)
        described.compressed = attributes::compression{};
    if (parts > 1)
        described.module_link = { position_in_chain(part, parts) };
    if (part > 0)
        return described;

    described.name = path;
    described.type = media_type(path);
    if (loop_size(described) > 255)
        described.type.reset();
    if (loop_size(described) > 255 || parse_attributes(build(described))->name != path)
        throw config_error("files", printable(path) +
                                        " is too long or is not UTF-8 text; " +
                                        use_objects);
    return described;
}

void data_layout::remove(const placed_file& file)
{
    d_groups[file.group].room -= file.room;
    d_groups[file.group].modules -= file.parts.size();
    for (const auto& part : file.parts)
        d_ids.erase(part.sent.id);
    d_next_id = 1;
}

void data_layout::place(const std::string& path, placed_file& file)
{
    check_path(path);
    file.parts.resize(part_count(file.content));
    const auto parts = file.parts.size();
    for (std::size_t part = 0; part < parts; ++part)
        file.room += dii_entry_size + loop_size(describe(path, part, parts));
    const auto has_room = [&](const group_use& group) {
        return group.room + file.room <= dii_room &&
               (!d_ssu || group.modules + parts <= ssu_group_modules);
    };
    if (!has_room({}))
        throw config_error("block_bytes", printable(path) + " needs larger blocks");

    file.group = std::ranges::find_if(d_groups, has_room) - d_groups.begin();
    if (file.group > 0 && d_config.layers == layer_count::one)
        throw config_error("layers",
                           "the files need more than one DII, and so two layers");
    if (d_ssu && file.group >= ssu_groups)
        throw config_error("files",
                           std::string("they need too many groups; ") + use_objects);
    d_groups.resize(std::max(d_groups.size(), file.group + 1));
    d_groups[file.group].room += file.room;
    d_groups[file.group].modules += parts;
    d_two_layers |= file.group > 0;

    for (auto& part : file.parts) {
        const auto from = d_ssu ? group_identification(file.group) << 8 : d_next_id;
        part.sent.id = d_next_id =
            free_module_id(d_ids, static_cast<std::uint16_t>(from), use_objects);
        d_ids.insert(part.sent.id);
    }
}

void data_layout::fill(const std::string& path, placed_file& file)
{
    const std::uint64_t most = max_blocks * d_config.block_bytes;
    bool changed = false;
    for (std::size_t index = 0; index < file.parts.size(); ++index)
        changed |= file.parts[index].sent.fill(file.content.part(index * most, most),
                                               d_config.compress, d_around.disk.get());

    for (std::size_t index = 0; changed && index < file.parts.size(); ++index) {
        auto& part = file.parts[index];
        part.sent.version = d_versions.next_module_version(part.sent.id);
        auto described = describe(path, index, file.parts.size());
        if (index + 1 < file.parts.size())
            described.module_link->next = file.parts[index + 1].sent.id;
        part.info = part.sent.descriptors(std::move(described));
    }
}

edition data_layout::arrange(const blob_tree& files)
{
    std::erase_if(d_files, [&](const auto& old) {
        const auto now = files.find(old.first);
        const bool stays = now != files.end() && now->second &&
                           part_count(*now->second) == old.second.parts.size();
        if (!stays)
            remove(old.second);
        return !stays;
    });

    std::map<std::size_t, std::vector<const placed_part*>> members;
    for (const auto& [path, content] : files) {
        if (!content)
            continue;
        auto& file = d_files[path];
        if (file.parts.empty() || file.content != *content) {
            file.content = *content;
            if (file.parts.empty())
                place(path, file);
            fill(path, file);
        }
        for (const auto& part : file.parts)
            members[file.group].push_back(&part);
    }
    if (members.empty())
        members[0];

    edition out{ .two_layers = d_two_layers, .files = d_files.size() };
    group_list groups{ {}, d_ssu };
    for (const auto& [group, parts] : members)
        add_group(group, parts, out, groups);
    if (d_two_layers)
        add_dsi(std::move(groups), out);
    return out;
}

void data_layout::add_group(std::size_t group,
                            const std::vector<const placed_part*>& parts,
                            edition& out,
                            group_list& groups)
{
    dii message{ 0, d_config.carousel_id,
                 static_cast<std::uint16_t>(d_config.block_bytes) };
    std::uint64_t size = 0;
    for (const auto* part : parts) {
        const auto& module = part->sent;
        message.modules.push_back({ module.id,
                                    static_cast<std::uint32_t>(module.data.size()),
                                    module.version, part->info });
        size += module.data.size();
    }
    const auto id = d_two_layers ? group_identification(group) : std::uint16_t{ 0 };
    // In TS 102 006 the toggle is part of every module id, so it must stay.
    message.transaction_id = d_versions.transaction_id(id, build(message), !d_ssu);
    if (d_ssu)
        message.download_id = message.transaction_id;

    out.control.push_back(build(message));
    out.cancels.push_back({ message.transaction_id, message.download_id });
    for (const auto* part : parts)
        out.modules.emplace_back(part->sent).download_id = message.download_id;
    groups.groups.push_back(
        { message.transaction_id,
          static_cast<std::uint32_t>(std::min<std::uint64_t>(size, UINT32_MAX)),
          d_compatibility });
}

void data_layout::add_dsi(group_list list, edition& out)
try {
    attributes described{ .subgroup = d_config.subgroup };
    if (!d_config.group_info.empty())
        described.info = { d_around.language, d_config.group_info };
    auto& groups = list.groups;
    if (d_around.bit_rate > 0) {
        // Wherever a receiver joins, a group is whole after one cycle.
        std::uint64_t size = 0;
        for (const auto& group : groups)
            size += group.size;
        described.download_seconds = 1 + 8 * size / d_around.bit_rate;
    }
    for (std::size_t i = 0; i < groups.size(); ++i) {
        if (groups.size() > 1)
            described.group_link = { position_in_chain(i, groups.size()),
                                     i + 1 < groups.size() ? groups[i + 1].id : 0 };
        groups[i].info = build(described);
    }
    const auto data = build(list);
    out.control.insert(out.control.begin(),
                       build(dsi{ d_versions.transaction_id(0, data), data }));
} catch (const std::length_error&) {
    throw config_error("files",
                       std::string("their groups do not fit one DSI; ") + use_objects);
}

} // namespace gr::datacast::dsmcc
