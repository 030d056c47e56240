// SPDX-License-Identifier: GPL-3.0-or-later
#include "tables/descriptors.h"

#include "section/dvb_text.h"

#include <stdexcept>

namespace gr::datacast::ts {

void append_counted(bytes& buffer, bytes_view data)
{
    if (data.size() > 255)
        throw std::length_error("a name or selector holds at most 255 bytes");
    buffer.push_back(static_cast<std::uint8_t>(data.size()));
    append(buffer, data);
}

void append_language(bytes& buffer, std::string_view language)
{
    for (std::size_t i = 0; i < 3; ++i)
        buffer.push_back(i < language.size() ? language[i] : ' ');
}

std::string read_language(byte_reader& reader)
{
    std::string language;
    for (const auto letter : reader.take(3))
        language += letter >= ' ' && letter <= '~' ? static_cast<char>(letter) : '?';
    return language;
}

std::optional<service_names> service_names::parse(bytes_view body)
{
    byte_reader reader(body);
    service_names result;
    result.service_type = reader.u8();
    result.provider = section::decode_text(reader.take(reader.u8()));
    result.name = section::decode_text(reader.take(reader.u8()));
    return reader.ok() ? std::optional(result) : std::nullopt;
}

section::descriptor service_names::build() const
{
    bytes body{ service_type };
    append_counted(body, section::encode_text(provider));
    append_counted(body, section::encode_text(name));
    return { tag::service, body };
}

std::optional<data_broadcast> data_broadcast::parse(bytes_view body)
{
    byte_reader reader(body);
    data_broadcast result;
    result.id = reader.u16();
    result.component_tag = reader.u8();
    append(result.selector, reader.take(reader.u8()));
    result.language = read_language(reader);
    result.text = section::decode_text(reader.take(reader.u8()));
    return reader.ok() ? std::optional(result) : std::nullopt;
}

section::descriptor data_broadcast::build() const
{
    bytes body;
    append_number(body, id, 2);
    body.push_back(component_tag);
    append_counted(body, selector);
    append_language(body, language);
    append_counted(body, section::encode_text(text));
    return { tag::data_broadcast, body };
}

std::optional<encapsulation_info> encapsulation_info::parse(bytes_view selector)
{
    byte_reader reader(selector);
    const auto flags = reader.u8();
    const encapsulation_info info{ static_cast<std::uint8_t>(flags >> 5),
                                   (flags & 0x10) != 0, (flags & 0x08) != 0,
                                   reader.u8() };
    if (!reader.ok() || info.mac_address_range == 0 || info.mac_address_range > 6)
        return std::nullopt;
    return info;
}

bytes encapsulation_info::build() const
{
    return { static_cast<std::uint8_t>(mac_address_range << 5 | mac_ip_mapping << 4 |
                                       aligned_to_32_bits << 3 | 0x07),
             max_sections_per_datagram };
}

} // namespace gr::datacast::ts
