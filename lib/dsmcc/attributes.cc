// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/attributes.h"

#include "core/text.h"
#include "dsmcc/fields.h"
#include "section/dvb_text.h"

namespace gr::datacast::dsmcc {
namespace {

enum attribute_tag : std::uint8_t {
    type_tag = 0x01,
    name_tag,
    info_tag,
    module_link_tag,
    crc_tag,
    location_tag,
    download_time_tag,
    group_link_tag,
    compressed_tag,
    ssu_module_type_tag,
    subgroup_tag,
};

std::string read_name(bytes_view body)
{
    // Many senders put in a file's name as it is. No accented letter of the default DVB
    // character set is valid UTF-8, so the two can be told apart.
    const auto raw = to_text(body);
    const bool has_selector = !raw.empty() && raw[0] > 0 && raw[0] < 0x20;
    const bool ascii = std::ranges::all_of(raw, [](char c) { return (c & 0x80) == 0; });
    if (!has_selector && (ascii || printable(raw) == raw))
        return raw;
    return section::decode_text(body);
}

void read_attribute(std::uint8_t tag, byte_reader& body, attributes& found)
{
    switch (tag) {
    case type_tag:
        found.type = to_text(body.rest());
        break;
    case name_tag:
        found.name = read_name(body.rest());
        break;
    case info_tag:
        found.info = { to_text(body.take(3)), section::decode_text(body.rest()) };
        break;
    case module_link_tag:
        found.module_link = { body.u8(), body.u16() };
        break;
    case crc_tag:
        found.crc = body.u32();
        break;
    case location_tag:
        found.location = body.u8();
        break;
    case download_time_tag:
        found.download_seconds = body.u32();
        break;
    case group_link_tag:
        found.group_link = { body.u8(), body.u32() };
        break;
    case compressed_tag:
        found.compressed = { body.u8(), body.u32() };
        break;
    case ssu_module_type_tag:
        found.ssu_module_type = body.u8();
        break;
    case subgroup_tag: {
        const std::uint64_t oui = body.u24();
        found.subgroup = oui << 16 | body.u16();
        break;
    }
    }
}

report link_report(const attributes::link& link)
{
    report result;
    result["position"] = link.position;
    if (link.position != attributes::link::last)
        result["next"] = link.next;
    return result;
}

} // namespace

std::optional<attributes> parse_attributes(bytes_view descriptors)
{
    attributes found;
    for (byte_reader loop(descriptors); !loop.empty();) {
        const auto tag = loop.u8();
        byte_reader body(loop.take(loop.u8()));
        read_attribute(tag, body, found);
        if (!loop.ok() || !body.ok())
            return std::nullopt;
    }
    return found;
}

bytes build(const attributes& given)
{
    bytes loop;
    const auto add = [&](std::uint8_t tag, bytes_view body) {
        loop.push_back(tag);
        append_sized(loop, 1, body);
    };
    const auto add_number = [&](std::uint8_t tag, std::uint64_t value, std::size_t size) {
        append_number(loop, tag << 8 | size, 2);
        append_number(loop, value, size);
    };

    if (given.type)
        add(type_tag, as_bytes(*given.type));
    if (given.name)
        add(name_tag, section::encode_text(*given.name));
    if (given.info) {
        auto body = to_bytes(as_bytes(given.info->language));
        append(body, section::encode_text(given.info->content));
        add(info_tag, body);
    }
    if (const auto& link = given.module_link)
        add_number(module_link_tag, link->position << 16 | link->next, 3);
    if (given.crc)
        add_number(crc_tag, *given.crc, 4);
    if (given.location)
        add_number(location_tag, *given.location, 1);
    if (given.download_seconds)
        add_number(download_time_tag, *given.download_seconds, 4);
    if (const auto& link = given.group_link)
        add_number(group_link_tag, std::uint64_t{ link->position } << 32 | link->next, 5);
    if (const auto& zlib = given.compressed)
        add_number(compressed_tag,
                   std::uint64_t{ zlib->method } << 32 | zlib->original_size, 5);
    if (given.ssu_module_type)
        add_number(ssu_module_type_tag, *given.ssu_module_type, 1);
    if (given.subgroup)
        add_number(subgroup_tag, *given.subgroup, 5);
    return loop;
}

report to_report(const attributes& given)
{
    report result;
    if (given.name)
        result["name"] = *given.name;
    if (given.type)
        result["type"] = *given.type;
    if (given.info) {
        result["info"] = given.info->content;
        result["language"] = given.info->language;
    }
    if (given.module_link)
        result["module_link"] = link_report(*given.module_link);
    if (given.crc)
        result["crc32"] = to_hex(*given.crc, 8);
    if (given.location)
        result["location"] = *given.location;
    if (given.download_seconds)
        result["download_seconds"] = *given.download_seconds;
    if (given.group_link)
        result["group_link"] = link_report(*given.group_link);
    if (given.compressed)
        result["original_size"] = given.compressed->original_size;
    if (given.ssu_module_type)
        result["ssu_module_type"] = *given.ssu_module_type;
    if (given.subgroup)
        result["subgroup"] = to_hex(*given.subgroup, 10);
    return result;
}

} // namespace gr::datacast::dsmcc
