// SPDX-License-Identifier: GPL-3.0-or-later
#include "rohc/lists.h"

#include <array>
#include <bit>

namespace gr::datacast::rohc {
namespace {

constexpr std::size_t max_items = 15, max_generations = 16;
constexpr unsigned inserts = 1, removes = 2;

/// 0 if the type cannot be in a list (5.8, 5.8.4).
std::size_t item_size(byte_reader reader, list_kind kind)
{
    if (kind == list_kind::csrc)
        return 4;
    const auto type = reader.u8(), second = reader.u8();
    switch (type) {
    case next::fragment:
        return 8;
    case next::ah:
        return second == 0 ? 0 : 4 * (second + 2);
    case next::esp:
        return 1 + esp_header_size;
    case next::gre:
        return 2 + (second & 0x80 ? 2 : 0) + 4 * std::popcount(second & 0x30U);
    case next::minimal:
        return second & 0x80 ? 12 : 8;
    default:
        return 8 * (second + 1);
    }
}

/// The first bit is bit 14 in both forms. Items beyond the mask stay (RFC 4815, 5.3).
struct list_mask {
    unsigned bits = 0, size = 0;

    static list_mask read(byte_reader& reader)
    {
        const unsigned first = reader.u8();
        return first & 0x80 ? list_mask{ (first & 0x7F) << 8 | reader.u8(), 15 }
                            : list_mask{ first << 8, 7 };
    }
    bool operator[](std::size_t place) const
    {
        return place < size && bits >> (14 - place) & 1;
    }
};

/// The XI fields: an index, and whether its item follows.
class index_reader
{
public:
    /// A first narrow field may be in the low half of `start`.
    index_reader(byte_reader& reader, std::uint8_t start, bool starts_in_it)
        : d_reader(reader), d_wide(start & 0x10), d_has_half(starts_in_it), d_pair(start)
    {
    }

    void read(list_item& item)
    {
        if (d_wide || !d_has_half)
            d_pair = d_reader.u8();
        const unsigned half = d_has_half ? d_pair & 0x0F : d_pair >> 4;
        const unsigned field = d_wide ? d_pair : (half & 8) << 4 | (half & 7);
        d_has_half = !d_has_half;
        item.index = field & 0x7F;
        item.fresh = field & 0x80;
        item.data.clear();
    }

private:
    byte_reader& d_reader;
    bool d_wide, d_has_half;
    std::uint8_t d_pair;
};

} // namespace

item_list& item_list::operator=(const item_list& other)
{
    clear();
    for (const auto& item : other.items())
        add() = item;
    generation = other.generation;
    is_numbered = other.is_numbered;
    return *this;
}

list_item& item_list::add()
{
    if (d_size == d_items.size())
        d_items.emplace_back();
    return d_items[d_size++];
}

std::size_t item_list::capacity_bytes() const
{
    auto total = sizeof(item_list) + d_items.capacity() * sizeof(list_item);
    for (const auto& item : d_items)
        total += item.data.capacity();
    return total;
}

const item_list* list_memory::find(std::uint8_t generation) const
{
    const auto found =
        std::ranges::find(d_generations, generation, &item_list::generation);
    if (found == d_generations.end())
        return nullptr;
    std::rotate(found, found + 1, d_generations.end());
    return &d_generations.back();
}

bool list_memory::fill(list_item& item, byte_reader& reader, list_kind kind) const
{
    if (item.fresh) {
        const auto data = reader.take(item_size(reader, kind));
        item.data.assign(data.begin(), data.end());
    } else {
        for (const auto& known : d_table.items())
            if (known.index == item.index)
                item = known;
    }
    return !item.data.empty();
}

bool list_memory::read(byte_reader& reader, list_kind kind, item_list& list) const
{
    const auto first = reader.u8();
    const unsigned encoding = first >> 6;
    list.clear();
    list.generation = first & 0x20 ? std::optional(reader.u8()) : std::nullopt;
    list.is_numbered = list.generation.has_value();
    index_reader indexes(reader, first, encoding != 0);
    if (encoding == 0) {
        while (list.size() < (first & 0x0FU))
            indexes.read(list.add());
    } else {
        const auto* reference = find(reader.u8());
        if (!reference)
            return false;
        const auto old = reference->items();
        const auto removed = encoding & removes ? list_mask::read(reader) : list_mask{};
        const auto inserted = encoding & inserts ? list_mask::read(reader) : list_mask{};
        std::size_t from = 0;
        for (std::size_t place = 0; place < inserted.size || from < old.size(); ++place) {
            while (from < old.size() && removed[from])
                ++from;
            if (inserted[place])
                indexes.read(list.add());
            else if (from < old.size())
                list.add() = old[from++];
        }
    }
    if (list.size() > max_items)
        return false;
    for (auto& item : list.items())
        if (item.data.empty() && !fill(item, reader, kind))
            return false;
    return reader.ok();
}

void list_memory::learn(const item_list& list)
{
    for (const auto& item : list.items()) {
        const auto known = d_table.items();
        const auto found = std::ranges::find(known, item.index, &list_item::index);
        auto& entry = found != known.end() ? *found : d_table.add();
        if (item.fresh || found == known.end())
            entry = item;
        entry.fresh = false;
    }
    if (!list.generation || list.size() == 0)
        return;
    if (!find(*list.generation)) {
        if (d_generations.size() < max_generations)
            d_generations.emplace_back();
        else
            std::rotate(d_generations.begin(), d_generations.begin() + 1,
                        d_generations.end());
    }
    d_generations.back() = list;
    for (auto& item : d_generations.back().items())
        item.fresh = false;
}

std::size_t list_memory::capacity_bytes() const
{
    auto total = d_table.capacity_bytes();
    for (const auto& list : d_generations)
        total += list.capacity_bytes();
    return total;
}

void write_list(byte_writer& out,
                list_kind kind,
                bytes_view items,
                std::uint8_t first_type,
                std::uint8_t generation)
{
    std::array<bytes_view, max_items> parts;
    unsigned count = 0;
    for (byte_reader reader(items); !reader.empty();)
        parts[count++] =
            reader.take(kind == list_kind::csrc ? 4 : 8 * (reader.rest()[1] + 1));
    // Without a generation, an empty list would not replace the extension headers before
    // it.
    if (count == 0 && kind == list_kind::csrc)
        return out.u8(0);
    const bool wide = count > 8;
    out.u8(0x20 | wide << 4 | count);
    out.u8(generation);
    for (unsigned index = 0; index < count; index += wide ? 1 : 2)
        out.u8(wide ? 0x80 | index
                    : 0x80 | index << 4 | (index + 1 < count ? 9 + index : 0));
    auto type = first_type;
    for (const auto part : std::span(parts).first(count)) {
        out.u8(kind == list_kind::csrc ? part[0] : type);
        out.put(part.subspan(1));
        type = part[0];
    }
}

} // namespace gr::datacast::rohc
