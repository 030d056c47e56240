// SPDX-License-Identifier: GPL-3.0-or-later
#include "llc/tables.h"

#include "int/notification.h"

#include <utility>

namespace gr::datacast::llc {
namespace {

constexpr std::uint8_t index_id = 0xB3, lcd_id = 0xB4, ncd_id = 0xB5;
constexpr std::size_t table_header_size = 4;

/// Unlike the INT's, its length has all 16 bits.
bool read_wide_loop(byte_reader& reader, section::descriptor_list& loop)
{
    auto parsed = section::parse_descriptors(reader.take(reader.u16()));
    if (parsed)
        loop = std::move(*parsed);
    return parsed && reader.ok();
}

void append_wide_loop(bytes& out, const section::descriptor_list& loop)
{
    bytes body;
    section::append_descriptors(body, loop);
    append_number(out, body.size(), 2);
    append(out, body);
}

std::optional<link_control> parse_lcd(byte_reader reader)
{
    link_control table;
    if (!read_wide_loop(reader, table.phy))
        return std::nullopt;
    for (int links = reader.u16(); links > 0; --links) {
        auto& link = table.links.emplace_back(link_control::link{ reader.u16() });
        if (!read_wide_loop(reader, link.descriptors))
            return std::nullopt;
    }
    return reader.ok() && reader.empty() ? std::optional(std::move(table)) : std::nullopt;
}

std::optional<network_control> parse_ncd(byte_reader reader)
{
    network_control table;
    if (!read_wide_loop(reader, table.platform))
        return std::nullopt;
    while (!reader.empty()) {
        auto& entry = table.entries.emplace_back();
        if (!read_wide_loop(reader, entry.targets) ||
            !read_wide_loop(reader, entry.operations))
            return std::nullopt;
    }
    return table;
}

std::uint8_t version_byte(std::uint8_t version) { return 0xC1 | (version & 0x1F) << 1; }

/// An empty loop addresses every receiver.
std::optional<std::size_t> match_loop(const section::descriptor_list& loop,
                                      const ts::target_query& query)
{
    std::optional<std::size_t> best =
        loop.empty() ? std::optional<std::size_t>(0) : std::nullopt;
    for (const auto& descriptor : loop)
        if (const auto targets = ts::read_targets(descriptor))
            best = std::max(best, ts::match_any(*targets, query));
    return best;
}

} // namespace

std::optional<tables> tables::parse(bytes_view data)
{
    byte_reader reader(data);
    const auto header = reader.u32();
    tables all{ static_cast<std::uint16_t>(header >> 8),
                static_cast<std::uint8_t>(header >> 1 & 0x1F) };
    byte_reader index(reader.take(6 * std::size_t{ reader.u8() }));
    const auto body = reader.rest();
    if (!reader.ok() || header >> 24 != index_id || (index.empty() && !body.empty()))
        return std::nullopt;
    // The index may stand alone.
    for (std::size_t expected = 0; !index.empty() && !body.empty();) {
        const auto id = index.u8(), state = index.u8();
        const std::size_t start = index.u32();
        const std::size_t end =
            index.empty() ? body.size() : byte_reader(index).u48() & 0xFFFFFFFF;
        if (start != std::exchange(expected, end) || end < start + table_header_size ||
            end > body.size())
            return std::nullopt;
        const auto whole = body.subspan(start, end - start);
        if (whole[0] != id || ((whole[3] ^ state) & 0x3F) != 0)
            return std::nullopt;
        if (!(state & 1))
            continue;
        const byte_reader table(whole.subspan(table_header_size));
        if (id == lcd_id) {
            all.lcd_version = state >> 1 & 0x1F;
            if (!(all.lcd = parse_lcd(table)))
                return std::nullopt;
        } else if (id == ncd_id) {
            all.ncd_version = state >> 1 & 0x1F;
            if (!(all.ncd = parse_ncd(table)))
                return std::nullopt;
        } else {
            all.unknown.emplace_back(whole.begin(), whole.end());
        }
    }
    return all;
}

bytes tables::build() const
{
    bytes index, body;
    const auto header = [&](bytes& out, std::uint32_t id, std::uint8_t of) {
        append_number(out, id << 24 | network_id << 8 | version_byte(of),
                      table_header_size);
    };
    const auto begin = [&](std::uint8_t id, std::uint8_t of) {
        ++index[table_header_size];
        append_number(index, id << 8 | version_byte(of), 2);
        append_number(index, body.size(), 4);
        header(body, id, of);
    };
    header(index, index_id, version);
    index.push_back(0);
    if (lcd) {
        begin(lcd_id, lcd_version);
        append_wide_loop(body, lcd->phy);
        append_number(body, lcd->links.size(), 2);
        for (const auto& link : lcd->links) {
            append_number(body, link.id, 2);
            append_wide_loop(body, link.descriptors);
        }
    }
    if (ncd) {
        begin(ncd_id, ncd_version);
        append_wide_loop(body, ncd->platform);
        for (const auto& entry : ncd->entries) {
            append_wide_loop(body, entry.targets);
            append_wide_loop(body, entry.operations);
        }
    }
    append(index, body);
    return index;
}

std::vector<place> resolve(const tables& known, const ts::target_query& query)
{
    std::vector<std::pair<std::size_t, const network_control::entry*>> matches;
    if (known.ncd)
        for (const auto& entry : known.ncd->entries)
            if (const auto bits = match_loop(entry.targets, query))
                matches.emplace_back(*bits, &entry);
    std::ranges::stable_sort(matches, std::greater{},
                             [](const auto& match) { return match.first; });

    std::vector<place> found;
    const auto add = [&](const place& next) {
        const auto is_next = [&](const place& old) {
            return *old.descriptor == *next.descriptor;
        };
        if (found.size() < ts::notification::max_findings &&
            std::ranges::none_of(found, is_next))
            found.push_back(next);
    };
    std::vector<bool> followed(1 << 16);
    for (const auto& [bits, entry] : matches) {
        for (const auto& operation : entry->operations) {
            if (operation.tag == ts::int_tag::stream_location ||
                operation.tag == ts::int_tag::generic_stream_location)
                add({ 0, &operation, bits });
            const auto id = byte_reader(operation.body).u16();
            if (operation.tag != tag::link_location || operation.body.size() < 2 ||
                !known.lcd || followed[id])
                continue;
            followed[id] = true;
            for (const auto& link : known.lcd->links)
                for (const auto& descriptor : link.descriptors)
                    if (link.id == id && descriptor.tag == tag::link_association)
                        add({ id, &descriptor, bits });
        }
    }
    return found;
}

} // namespace gr::datacast::llc
