// SPDX-License-Identifier: GPL-3.0-or-later
#include "tables/tables.h"

#include <stdexcept>

namespace gr::datacast::ts {
namespace {
constexpr std::size_t table_room = section::max_psi_size - section::overhead;

void append_pid(bytes& buffer, std::uint16_t pid)
{
    append_number(buffer, 0xE000 | pid, 2);
}
std::uint16_t read_pid(byte_reader& reader) { return reader.u16() & 0x1FFF; }
} // namespace

std::optional<program_association> program_association::parse(const section::table& table)
{
    program_association result;
    for (const auto& body : table.bodies)
        for (byte_reader reader(body); !reader.empty();) {
            const auto number = reader.u16();
            result.programs[number] = read_pid(reader);
            if (!reader.ok())
                return std::nullopt;
        }
    return result;
}

std::vector<bytes> program_association::bodies() const
{
    std::vector<bytes> entries;
    for (const auto& [number, pid] : programs) {
        append_number(entries.emplace_back(), number, 2);
        append_pid(entries.back(), pid);
    }
    return section::pack_entries(entries, table_room);
}

std::optional<program_map> program_map::parse(const section::table& table)
{
    program_map result;
    byte_reader reader(table.bodies.front());
    result.pcr_pid = read_pid(reader);
    if (!section::read_loop(reader, result.descriptors))
        return std::nullopt;
    while (!reader.empty()) {
        auto& entry = result.streams.emplace_back();
        entry.type = reader.u8();
        entry.pid = read_pid(reader);
        if (!section::read_loop(reader, entry.descriptors))
            return std::nullopt;
    }
    return result;
}

std::vector<bytes> program_map::bodies() const
{
    bytes body;
    append_pid(body, pcr_pid);
    section::append_loop(body, descriptors);
    for (const auto& entry : streams) {
        body.push_back(entry.type);
        append_pid(body, entry.pid);
        section::append_loop(body, entry.descriptors);
    }
    return section::pack_entries({ body }, table_room);
}

std::optional<service_description> service_description::parse(const section::table& table)
{
    service_description result;
    for (const auto& body : table.bodies) {
        byte_reader reader(body);
        result.original_network_id = reader.u16();
        reader.skip(1);
        while (!reader.empty()) {
            auto& descriptors = result.services[reader.u16()];
            reader.skip(1);
            if (!section::read_loop(reader, descriptors))
                return std::nullopt;
        }
        if (!reader.ok())
            return std::nullopt;
    }
    return result;
}

std::vector<bytes> service_description::bodies() const
{
    constexpr std::uint8_t without_eit = 0xFC, running_free_to_air = 0x8;
    std::vector<bytes> entries;
    for (const auto& [id, descriptors] : services) {
        auto& entry = entries.emplace_back();
        append_number(entry, id, 2);
        entry.push_back(without_eit | has_events);
        section::append_loop(entry, descriptors, running_free_to_air);
    }
    std::vector<bytes> result;
    for (const auto& run : section::pack_entries(entries, table_room - 3)) {
        append_number(result.emplace_back(), original_network_id << 8 | 0xFF, 3);
        append(result.back(), run);
    }
    return result;
}

std::optional<event_information> event_information::parse(bytes_view body)
{
    byte_reader reader(body);
    event_information result{ reader.u16(), reader.u16() };
    reader.skip(2);
    while (!reader.empty()) {
        // event_id, start_time and duration
        reader.skip(10);
        if (!section::read_loop(reader, result.descriptors))
            return std::nullopt;
    }
    return reader.ok() ? std::optional(result) : std::nullopt;
}

std::vector<bytes> event_information::bodies() const
{
    constexpr std::uint8_t last_section = 1, running_free_to_air = 0x8;
    constexpr std::uint32_t a_day = 0x240000;
    bytes following;
    append_number(following, transport_stream_id, 2);
    append_number(following, original_network_id, 2);
    append_number(following, last_section << 8 | table_id::eit, 2);
    auto present = following;
    append_number(present, 1, 2);
    append_number(present, 0xFF'FFFF'FFFF, 5);
    append_number(present, a_day, 3);
    section::append_loop(present, descriptors, running_free_to_air);
    if (present.size() > section::max_size - section::overhead)
        throw std::length_error("the descriptors of an event do not fit a section");
    return { present, following };
}

std::optional<network_information>
network_information::parse(const std::vector<bytes>& bodies)
{
    network_information result;
    auto& streams = result.streams;
    for (const auto& body : bodies) {
        byte_reader reader(body);
        if (!section::read_loop(reader, result.descriptors))
            return std::nullopt;
        for (byte_reader loop(reader.take(reader.u16() & 0xFFF)); !loop.empty();) {
            const stream entry{ loop.u16(), loop.u16() };
            if (streams.empty() || streams.back().id != entry.id ||
                streams.back().original_network_id != entry.original_network_id)
                streams.push_back(entry);
            if (!section::read_loop(loop, streams.back().descriptors))
                return std::nullopt;
        }
        if (!reader.ok())
            return std::nullopt;
    }
    return result;
}

std::vector<bytes> network_information::bodies() const
{
    bytes first_loop;
    section::append_loop(first_loop, descriptors);
    if (first_loop.size() + 2 > table_room)
        throw std::length_error("the network's descriptors do not fit a section");
    std::vector<bytes> entries;
    for (const auto& item : streams) {
        auto& entry = entries.emplace_back();
        append_number(entry, item.id, 2);
        append_number(entry, item.original_network_id, 2);
        section::append_loop(entry, item.descriptors);
    }
    std::vector<bytes> result;
    for (const auto& run :
         section::pack_entries(entries, table_room - first_loop.size() - 2)) {
        result.push_back(result.empty() ? first_loop : bytes{ 0xF0, 0x00 });
        append_number(result.back(), 0xF000 | run.size(), 2);
        append(result.back(), run);
    }
    return result;
}

} // namespace gr::datacast::ts
