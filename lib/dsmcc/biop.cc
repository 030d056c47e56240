// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/biop.h"

#include "dsmcc/fields.h"

namespace gr::datacast::dsmcc {
namespace {

/// "BIOP", version 1.0, big-endian, message type 0.
constexpr std::uint64_t biop_magic = 0x42494F50'01000000;
constexpr std::uint8_t object_binding = 1, context_binding = 2;

bytes content_size_info(std::uint64_t size)
{
    bytes info;
    append_number(info, size, 8);
    return info;
}

} // namespace

std::optional<module_info_view> parse_module_info(bytes_view data)
{
    byte_reader reader(data);
    reader.skip(12); // moduleTimeOut, blockTimeOut, minBlockTime
    const module_info_view info{ read_first_tap(reader), reader.take(reader.u8()) };
    return reader.ok() ? std::optional(info) : std::nullopt;
}

bytes build(const module_info& info, std::uint32_t timeout_us)
{
    bytes data;
    append_number(data, timeout_us, 4);
    append_number(data, timeout_us, 4);
    append_number(data, 0, 4); // minBlockTime
    append_taps(data, info.taps);
    append_sized(data, 1, info.descriptors);
    return data;
}

std::optional<object_location> parse_gateway_info(bytes_view data)
{
    byte_reader reader(data);
    const auto reference = read_ior(reader);
    const auto* location = std::get_if<object_location>(&reference.target);
    if (!reader.ok() || !location || reference.kind != object_kind::gateway)
        return std::nullopt;
    return *location;
}

bytes build_gateway_info(const object_location& gateway)
{
    bytes data;
    append_ior(data, { object_kind::gateway, gateway });
    append_number(data, 0, 4); // no taps, service contexts or user info
    return data;
}

std::optional<object_place> locate_object(const blob& module, std::uint64_t offset)
{
    bytes spare;
    // Few heads need more than the first try.
    for (const std::size_t size : { 512, 8 << 10, 128 << 10 }) {
        const auto start = module.view(offset, size, spare);
        byte_reader reader(start);
        const auto position = [&] { return offset + start.size() - reader.remaining(); };
        if (reader.u64() != biop_magic)
            return std::nullopt;
        object_place place{ .end = offset + 12 + reader.u32() };
        place.key = as_text(reader.take(reader.u8()));
        place.kind = parse_kind(reader.take(reader.u32()));
        place.info_size = reader.u16();
        place.info = position();
        reader.skip(place.info_size);
        for (auto contexts = reader.u8(); contexts > 0; --contexts) {
            reader.skip(4);
            reader.skip(reader.u16());
        }
        place.body_size = reader.u32();
        place.body = position();
        if (!reader.ok())
            continue;
        if (std::uint64_t{ place.body } + place.body_size > place.end ||
            place.end > module.size())
            break;
        return place;
    }
    return std::nullopt;
}

object read_object(const blob& module, const object_place& place, bytes& spare)
{
    const auto data =
        module.view(place.info, place.body + place.body_size - place.info, spare);
    return { as_bytes(place.key), place.kind, data.first(place.info_size),
             data.last(place.body_size) };
}

void append_object_head(bytes& module, const object& object, std::size_t body_size)
{
    bytes head;
    append_sized(head, 1, object.key);
    append_string(head, 4, alias(object.kind));
    append_sized(head, 2, object.info);
    head.push_back(0); // service contexts
    append_number(head, body_size, 4);

    append_number(module, biop_magic, 8);
    append_number(module, head.size() + body_size, 4);
    append(module, head);
}

void append_object(bytes& module, const object& object)
{
    append_object_head(module, object, object.body.size());
    append(module, object.body);
}

std::optional<blob> file_content(const blob& module, const object_place& file)
{
    std::array<std::uint8_t, 4> length{};
    if (file.body_size < length.size())
        return std::nullopt;
    module.read(file.body, length);
    const auto size = byte_reader(length).u32();
    if (size > file.body_size - length.size())
        return std::nullopt;
    return module.part(file.body + length.size(), size);
}

void append_file_head(bytes& module, bytes_view key, std::uint64_t content_size)
{
    const auto info = content_size_info(content_size);
    append_object_head(module, { key, object_kind::file, info }, 4 + content_size);
    append_number(module, content_size, 4);
}

bool read_bindings(const object& directory,
                   const std::function<void(const binding&)>& take)
{
    byte_reader body(directory.body);
    for (auto left = body.u16(); left > 0 && body.ok(); --left) {
        binding next;
        // DVB allows one component. More make a name with a slash, which is refused.
        for (auto components = body.u8(); components > 0 && body.ok(); --components) {
            next.name += without_nul(body.take(body.u8()));
            if (components > 1)
                next.name += '/';
            body.skip(body.u8()); // kind
        }
        body.skip(1); // bindingType
        if (take)
            next.reference = read_ior(body);
        else
            skip_ior(body);
        byte_reader info(body.take(body.u16()));
        if (next.reference.kind == object_kind::file)
            next.size = info.u64();
        if (take && body.ok())
            take(next);
    }
    return body.ok();
}

bytes build(const std::vector<binding>& bindings)
{
    bytes body;
    append_number(body, bindings.size(), 2);
    for (const auto& binding : bindings) {
        const auto kind = binding.reference.kind;
        body.push_back(1); // name components
        append_string(body, 1, binding.name);
        append_string(body, 1, alias(kind));
        body.push_back(kind == object_kind::directory ? context_binding : object_binding);
        append_ior(body, binding.reference);
        append_sized(body, 2,
                     kind == object_kind::file ? content_size_info(binding.size)
                                               : bytes{});
    }
    return body;
}

std::optional<stream_object> parse_stream(const object& stream)
{
    byte_reader info(stream.info), body(stream.body);
    stream_object result{ to_text(info.take(info.u8())), info.u32() };
    info.skip(4); // microseconds
    result.audio = info.u8();
    result.video = info.u8();
    result.data = info.u8();
    result.taps = read_taps(body);
    if (stream.kind == object_kind::stream_event) {
        // Only those that have an id count, and there are at most 255.
        result.events.resize(body.u8());
        const std::size_t names = info.u16();
        for (std::size_t i = 0; i < std::min(names, result.events.size()); ++i)
            result.events[i].name = to_text(info.take(info.u8()));
        for (auto& event : result.events)
            event.id = body.u16();
    }
    return info.ok() && body.ok() ? std::optional(std::move(result)) : std::nullopt;
}

void append_stream(bytes& module, bytes_view key, const stream_object& stream)
{
    bytes info, body;
    append_sized(info, 1, as_bytes(stream.description));
    append_number(info, stream.seconds, 4);
    append_number(info, 0, 4); // microseconds
    append_number(info, stream.audio << 16 | stream.video << 8 | stream.data, 3);
    append_taps(body, stream.taps);
    append_object(module, { key, object_kind::stream, info, body });
}

} // namespace gr::datacast::dsmcc
