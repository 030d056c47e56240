// SPDX-License-Identifier: GPL-3.0-or-later
#include "section/descriptor.h"

#include "core/record.h"

#include <stdexcept>

namespace gr::datacast::section {

std::optional<descriptor_list> parse_descriptors(bytes_view data)
{
    descriptor_list descriptors;
    for (byte_reader reader(data); !reader.empty();) {
        const auto tag = reader.u8();
        const auto body = reader.take(reader.u8());
        if (!reader.ok())
            return std::nullopt;
        descriptors.push_back({ tag, bytes(body.begin(), body.end()) });
    }
    return descriptors;
}

descriptor_list parse_descriptors_option(const char* option, const std::string& text)
{
    auto given = parse_descriptors(parse_hex_option(option, text));
    if (!given)
        throw config_error(option, "descriptor=" + text,
                           "a tag, a length and that many bytes");
    return std::move(*given);
}

bool read_loop(byte_reader& reader, descriptor_list& list)
{
    const auto loop = reader.take(reader.u16() & 0xFFF);
    const auto found = reader.ok() ? parse_descriptors(loop) : std::nullopt;
    if (found)
        extend(list, *found);
    return found.has_value();
}

const descriptor* find(const descriptor_list& descriptors, std::uint8_t tag)
{
    const auto found = std::ranges::find(descriptors, tag, &descriptor::tag);
    return found == descriptors.end() ? nullptr : &*found;
}

void append_descriptors(bytes& buffer, const descriptor_list& descriptors)
{
    for (const auto& descriptor : descriptors) {
        if (descriptor.body.size() > max_descriptor_body)
            throw std::length_error("a descriptor holds at most 255 bytes");
        buffer.push_back(descriptor.tag);
        append_number(buffer, descriptor.body.size(), 1);
        append(buffer, descriptor.body);
    }
}

void append_loop(bytes& buffer, const descriptor_list& descriptors, std::uint8_t top_bits)
{
    bytes loop;
    append_descriptors(loop, descriptors);
    if (loop.size() > 0xFFF)
        throw std::length_error("a descriptor loop holds at most 4095 bytes");
    append_number(buffer, top_bits << 12 | loop.size(), 2);
    append(buffer, loop);
}

} // namespace gr::datacast::section
