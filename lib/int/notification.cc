// SPDX-License-Identifier: GPL-3.0-or-later
#include "int/notification.h"

#include "core/text.h"
#include "section/dvb_text.h"
#include "tables/descriptors.h"
#include "tables/tables.h"

#include <stdexcept>

namespace gr::datacast::ts {
namespace {

template <typename Parsed>
std::optional<Parsed> if_read(const byte_reader& reader, Parsed parsed)
{
    return reader.ok() ? std::optional(std::move(parsed)) : std::nullopt;
}

bool is_location(const section::descriptor& descriptor)
{
    return descriptor.tag == int_tag::stream_location ||
           descriptor.tag == int_tag::generic_stream_location;
}

/// The widths in bits of the five lengths of a telephone number, with spare bits above
/// the first and the fourth.
struct number_part {
    int shift;
    unsigned max;
};
constexpr std::array<number_part, 5> number_parts{
    { { 13, 3 }, { 10, 7 }, { 8, 3 }, { 4, 7 }, { 0, 15 } }
};

} // namespace

std::optional<notification> notification::parse(const section::table& table)
{
    notification result{ .action_type =
                             static_cast<std::uint8_t>(table.table_id_extension >> 8),
                         .version = table.version };
    section::descriptor_list previous;
    for (const auto& body : table.bodies) {
        byte_reader reader(body);
        result.platform_id = reader.u24();
        result.processing_order = reader.u8();
        section::descriptor_list loop;
        if (!section::read_loop(reader, loop))
            return std::nullopt;
        // Senders may repeat the platform loop in each section.
        if (loop != previous)
            extend(result.platform, loop);
        previous = std::move(loop);
        while (!reader.empty()) {
            auto& added = result.entries.emplace_back();
            if (!section::read_loop(reader, added.targets) ||
                !section::read_loop(reader, added.operations))
                return std::nullopt;
        }
    }
    return result;
}

section::header notification::header() const
{
    return { .table_id = table_id::notification,
             .private_indicator = true,
             .table_id_extension = static_cast<std::uint16_t>(action_type << 8 |
                                                              platform_hash(platform_id)),
             .version = version };
}

std::vector<bytes> notification::bodies() const
{
    constexpr auto room = section::max_size - section::overhead;
    bytes start;
    append_number(start, platform_id << 8 | processing_order, 4);
    section::append_loop(start, platform);
    if (start.size() > room)
        throw std::length_error("the platform's descriptors do not fit a section");
    std::vector<bytes> pairs;
    for (const auto& item : entries) {
        section::append_loop(pairs.emplace_back(), item.targets);
        section::append_loop(pairs.back(), item.operations);
    }
    std::vector<bytes> result;
    for (const auto& run : section::pack_entries(pairs, room - start.size()))
        append(result.emplace_back(start), run);
    return result;
}

std::vector<notification::finding> notification::resolve(const target_query& query) const
{
    std::vector<finding> found;
    if (action_type != locate_streams)
        return found;
    const auto locations_in = [](const section::descriptor_list& loop) {
        std::vector<const section::descriptor*> all;
        for (const auto& descriptor : loop)
            if (is_location(descriptor))
                all.push_back(&descriptor);
        return all;
    };
    const auto inherited = locations_in(platform);
    for (const auto& item : entries) {
        auto bits = item.targets.empty() ? std::optional<std::size_t>(0) : std::nullopt;
        for (const auto& descriptor : item.targets)
            if (const auto targets = read_targets(descriptor))
                bits = std::max(bits, match_any(*targets, query));
        if (!bits)
            continue;
        const auto own = locations_in(item.operations);
        for (const auto* location : own.empty() ? inherited : own) {
            if (found.size() == max_findings)
                return found;
            found.push_back({ location, *bits });
        }
    }
    return found;
}

bool notification::is_well_placed() const
{
    const auto is_target = [](const auto& item) { return is_target_tag(item.tag); };
    const auto is_name = [](const auto& item) {
        return item.tag == int_tag::platform_name || item.tag == int_tag::provider_name;
    };
    const auto is_operation = [](const auto& item) {
        return is_location(item) || item.tag == int_tag::isp_access_mode ||
               item.tag == int_tag::telephone;
    };
    using std::ranges::none_of;
    return none_of(platform, is_target) &&
           std::ranges::all_of(entries, [&](const entry& item) {
               return none_of(item.targets, is_name) &&
                      none_of(item.targets, is_operation) &&
                      none_of(item.operations, is_name) &&
                      none_of(item.operations, is_target);
           });
}

std::optional<localized_name> localized_name::parse(bytes_view body)
{
    byte_reader reader(body);
    return if_read(reader, localized_name{ read_language(reader),
                                           section::decode_text(reader.rest()) });
}

section::descriptor localized_name::build(std::uint8_t tag) const
{
    bytes body;
    append_language(body, language);
    append(body, section::encode_text(text));
    return { tag, body };
}

std::optional<stream_location> stream_location::parse(bytes_view body)
{
    byte_reader reader(body);
    return if_read(reader, stream_location{ reader.u16(), reader.u16(), reader.u16(),
                                            reader.u16(), reader.u8() });
}

section::descriptor stream_location::build() const
{
    bytes body;
    for (const auto id :
         { network_id, original_network_id, transport_stream_id, service_id })
        append_number(body, id, 2);
    body.push_back(component_tag);
    return { int_tag::stream_location, body };
}

std::optional<stream_binding> stream_binding::parse(bytes_view selector)
{
    byte_reader reader(selector);
    // A length byte has its top bit set, and counts the bytes after it.
    if (!selector.empty() && selector[0] == (0x80 | (selector.size() - 1)))
        reader.skip(1);
    if (reader.remaining() != 2)
        return std::nullopt;
    const auto bits = reader.u8();
    return stream_binding{ (bits & 0x80) != 0, static_cast<std::uint8_t>(bits >> 4 & 7) };
}

bytes stream_binding::build(bool with_length) const
{
    bytes selector(with_length ? 1 : 0, 0x82);
    append_number(selector, rfc_multicast << 15 | three_byte << 12 | 0x0FFF, 2);
    return selector;
}

std::optional<generic_stream_location> generic_stream_location::parse(bytes_view body)
{
    byte_reader reader(body);
    generic_stream_location result{ reader.u16(), reader.u8(), reader.u16(),
                                    reader.u16() };
    append(result.selector, reader.rest());
    return if_read(reader, result);
}

section::descriptor generic_stream_location::build() const
{
    bytes body;
    append_number(body, network_id, 2);
    body.push_back(system);
    append_number(body, system_id, 2);
    append_number(body, stream_id, 2);
    append(body, selector);
    return { int_tag::generic_stream_location, body };
}

const std::vector<std::string>& modulation_systems()
{
    static const std::vector<std::string> names{ "s2", "t2", "c2", "ngh", "s2x" };
    return names;
}

std::optional<telephone> telephone::parse(bytes_view body)
{
    byte_reader reader(body);
    const auto flags = reader.u8();
    const auto lengths = reader.u16();
    std::vector<std::string> parts;
    for (const auto part : number_parts) {
        auto& digits = parts.emplace_back();
        for (const auto latin1 : reader.take(lengths >> part.shift & part.max))
            append_utf8(digits, latin1);
    }
    return if_read(reader, telephone{ (flags & 0x20) != 0,
                                      static_cast<std::uint8_t>(flags & 0x1F),
                                      join(parts, "-") });
}

std::optional<section::descriptor> telephone::build() const
{
    const auto parts = split(number, "-");
    if (parts.size() != number_parts.size())
        return std::nullopt;
    std::size_t lengths = 0x8080;
    bytes body{ static_cast<std::uint8_t>(0xC0 | foreign_availability << 5 |
                                          connection_type) },
        digits;
    for (std::size_t i = 0; i < parts.size(); ++i) {
        if (parts[i].size() > number_parts.at(i).max)
            return std::nullopt;
        lengths |= parts[i].size() << number_parts.at(i).shift;
        digits.insert(digits.end(), parts[i].begin(), parts[i].end());
    }
    append_number(body, lengths, 2);
    append(body, digits);
    return section::descriptor{ int_tag::telephone, body };
}

std::optional<linkage> linkage::parse(bytes_view body)
{
    byte_reader reader(body);
    linkage result{ reader.u16(), reader.u16(), reader.u16(), reader.u8() };
    if (result.type == deferred) {
        result.table_type = reader.u8();
        result.bouquet_id = result.table_type == in_bat ? reader.u16() : 0;
    }
    for (byte_reader loop(reader.take(result.type == to_notification ? reader.u8() : 0));
         !loop.empty();) {
        auto& added = result.platforms.emplace_back(platform{ loop.u24() });
        byte_reader names(loop.take(loop.u8()));
        while (!names.empty())
            added.names.push_back(
                { read_language(names), section::decode_text(names.take(names.u8())) });
        if (!names.ok() || !loop.ok())
            return std::nullopt;
    }
    return if_read(reader, result);
}

section::descriptor linkage::build() const
{
    bytes body, loop;
    for (const auto id : { transport_stream_id, original_network_id, service_id })
        append_number(body, id, 2);
    body.push_back(type);
    for (const auto& item : platforms) {
        bytes names;
        for (const auto& name : item.names) {
            append_language(names, name.language);
            append_counted(names, section::encode_text(name.text));
        }
        append_number(loop, item.id, 3);
        append_counted(loop, names);
    }
    if (type == to_notification)
        append_counted(body, loop);
    if (type == deferred) {
        body.push_back(table_type);
        append_number(body, bouquet_id, table_type == in_bat ? 2 : 0);
    }
    return { tag::linkage, body };
}

std::optional<notification_info> notification_info::parse(bytes_view selector)
{
    byte_reader reader(selector);
    byte_reader loop(reader.take(reader.u8()));
    notification_info result;
    while (!loop.empty()) {
        auto& added = result.platforms.emplace_back(platform{ loop.u24(), loop.u8() });
        if (const auto bits = loop.u8(); bits & 0x20)
            added.version = bits & 0x1F;
    }
    return loop.ok() ? if_read(reader, result) : std::nullopt;
}

bytes notification_info::build() const
{
    bytes loop, selector;
    for (const auto& item : platforms) {
        append_number(loop, item.id << 8 | item.action_type, 4);
        loop.push_back(item.version ? 0xE0 | *item.version : 0xC0);
    }
    append_counted(selector, loop);
    return selector;
}

} // namespace gr::datacast::ts
