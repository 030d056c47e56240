// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/signalling.h"

#include "dsmcc/fields.h"
#include "dsmcc/ior.h"
#include "tables/descriptors.h"

namespace gr::datacast::dsmcc {
namespace {

constexpr std::uint8_t carousel_identifier_tag = 0x13, association_tag_tag = 0x14,
                       deferred_tags_tag = 0x15;

const ts::program_map* program_of(const ts::directory& tables,
                                  const ts::component& stream)
{
    const auto at = tables.programs().find(stream.service_id);
    return at == tables.programs().end() ? nullptr : &at->second;
}

std::vector<deferred_tags> deferrals(const ts::program_map& program)
{
    std::vector<deferred_tags> all;
    for (const auto& descriptor : program.descriptors)
        if (descriptor.tag == deferred_tags_tag)
            if (const auto one = parse_deferred_tags(descriptor.body))
                all.push_back(*one);
    return all;
}

/// The PID that an association tag means, unless it is deferred to another service.
std::optional<std::uint16_t> pid_of(const ts::program_map& program, std::uint16_t tag)
{
    for (const auto& deferred : deferrals(program))
        if (std::ranges::count(deferred.tags, tag) > 0)
            return std::nullopt;
    std::optional<std::uint16_t> by_component;
    for (const auto& stream : program.streams) {
        for (const auto& descriptor : stream.descriptors) {
            byte_reader body(descriptor.body);
            if (descriptor.tag == association_tag_tag && body.u16() == tag && body.ok())
                return stream.pid;
            if (descriptor.tag == ts::tag::stream_identifier && body.u8() == (tag & 0xFF))
                by_component = stream.pid;
        }
    }
    return by_component;
}

report info_report(const carousel_info& info)
{
    report result = report::fields{ { "layers", info.layers },
                                    { "transaction_id", to_hex(info.transaction_id, 8) },
                                    { "leak_rate", info.leak_rate } };
    if (info.dsi_timeout_ms != carousel_info::unspecified)
        result["dsi_timeout_ms"] = info.dsi_timeout_ms;
    if (info.dii_timeout_ms != carousel_info::unspecified)
        result["dii_timeout_ms"] = info.dii_timeout_ms;
    for (const auto& object : info.objects)
        result["initial_objects"].push_back(
            report::fields{ { "language", object.language }, { "name", object.name } });
    return result;
}

report deferred_report(const deferred_tags& deferred, std::uint16_t tag)
{
    report result =
        report::fields{ { "association_tag", tag },
                        { "service_id", deferred.service_id },
                        { "transport_stream_id", deferred.transport_stream_id } };
    if (deferred.original_network_id)
        result["original_network_id"] = *deferred.original_network_id;
    return result;
}

} // namespace

std::optional<carousel_info> parse_carousel_info(bytes_view selector)
{
    byte_reader reader(selector);
    carousel_info info{ static_cast<std::uint8_t>(reader.u8() >> 6), reader.u32(),
                        reader.u32(), reader.u32(),
                        (reader.u24() & 0x3FFFFF) * carousel_info::rate_step };
    while (!reader.empty())
        info.objects.push_back(
            { ts::read_language(reader), to_text(reader.take(reader.u8())) });
    return reader.ok() ? std::optional(std::move(info)) : std::nullopt;
}

bytes build(const carousel_info& info)
{
    bytes selector;
    append_number(selector, info.layers << 6 | 0x3F, 1);
    append_number(selector, info.transaction_id, 4);
    append_number(selector, info.dsi_timeout_ms, 4);
    append_number(selector, info.dii_timeout_ms, 4);
    const auto rate = std::min(info.leak_rate, carousel_info::max_rate);
    append_number(
        selector,
        0xC00000 | (rate + carousel_info::rate_step - 1) / carousel_info::rate_step, 3);
    for (const auto& object : info.objects) {
        ts::append_language(selector, object.language);
        append_sized(selector, 1, as_bytes(object.name));
    }
    return selector;
}

std::optional<deferred_tags> parse_deferred_tags(bytes_view body)
{
    byte_reader reader(body);
    byte_reader loop(reader.take(reader.u8()));
    deferred_tags deferred{ {}, reader.u16(), reader.u16() };
    while (!loop.empty())
        deferred.tags.push_back(loop.u16());
    if (reader.remaining() >= 2)
        deferred.original_network_id = reader.u16();
    return reader.ok() && loop.ok() ? std::optional(std::move(deferred)) : std::nullopt;
}

section::descriptor build(const deferred_tags& deferred)
{
    bytes loop, body;
    for (const auto tag : deferred.tags)
        append_number(loop, tag, 2);
    append_sized(body, 1, loop);
    append_number(body, deferred.transport_stream_id, 2);
    append_number(body, deferred.service_id, 2);
    if (deferred.original_network_id)
        append_number(body, *deferred.original_network_id, 2);
    return { deferred_tags_tag, body };
}

section::descriptor carousel_identifier(std::uint32_t carousel_id)
{
    bytes body;
    append_number(body, carousel_id, 4);
    body.push_back(0); // formatId: nothing follows
    return { carousel_identifier_tag, body };
}

section::descriptor dsi_association_tag(std::uint16_t tag)
{
    bytes body;
    append_number(body, tag, 2);
    append_number(body, 0, 2); // use
    // Any transactionId, and no timeout.
    append_sized(body, 1, bytes(8, 0xFF));
    return { association_tag_tag, body };
}

std::optional<bool> is_tagged_stream(const ts::directory& tables,
                                     std::uint16_t home,
                                     const std::set<std::uint16_t>& tags,
                                     std::uint16_t pid)
{
    const auto* stream = tables.find(home);
    const auto* program = stream ? program_of(tables, *stream) : nullptr;
    if (!program || !tables.find(pid))
        return std::nullopt;
    return std::ranges::any_of(
        tags, [&](std::uint16_t tag) { return pid_of(*program, tag) == pid; });
}

report describe_signalling(const ts::directory& tables, std::uint16_t pid)
{
    report result;
    const auto* stream = tables.find(pid);
    const auto* program = stream ? program_of(tables, *stream) : nullptr;
    if (!program)
        return result;
    result["service_id"] = stream->service_id;
    if (const auto info = parse_carousel_info(stream->selector))
        result["carousel_info"] = info_report(*info);

    // EN 301 192 has it in the program's loop, and TS 102 809 in the stream's.
    const auto* identifier = section::find(stream->descriptors, carousel_identifier_tag);
    if (!identifier)
        identifier = section::find(program->descriptors, carousel_identifier_tag);
    if (identifier && tables.transport_stream_id() && tables.services())
        result["nsap_address"] = to_hex(build(nsap_address{
            byte_reader(identifier->body).u32(), *tables.transport_stream_id(),
            tables.services()->original_network_id, stream->service_id }));
    for (const auto& deferred : deferrals(*program))
        for (const auto tag : deferred.tags)
            result["deferred_tags"].push_back(deferred_report(deferred, tag));
    return result;
}

} // namespace gr::datacast::dsmcc
