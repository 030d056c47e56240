// SPDX-License-Identifier: GPL-3.0-or-later
#include "int/targets.h"

#include <gnuradio/datacast/core/options.h>

#include "core/record.h"
#include "core/text.h"
#include "ip/address.h"
#include <gnuradio/datacast/core/label.h>

#include <array>
#include <bit>

namespace gr::datacast::ts {
namespace {

constexpr std::size_t mac_size = 6;
constexpr std::uint8_t smartcard_tag = 0x06, serial_number_tag = 0x08;

enum class target_form { opaque, masked, range, slash, source_slash };

struct target_layout {
    std::uint8_t tag;
    target_form form;
    /// Of an address, or the least of opaque bytes.
    std::size_t size;

    std::size_t entry_size() const
    {
        return form == target_form::masked  ? size
               : form == target_form::range ? 2 * size
               : form == target_form::slash ? size + 1
                                            : 2 * (size + 1);
    }
};

constexpr std::array<target_layout, 10> target_layouts{ {
    { smartcard_tag, target_form::opaque, 4 },
    { 0x07, target_form::masked, mac_size },
    { serial_number_tag, target_form::opaque, 0 },
    { 0x09, target_form::masked, 4 },
    { 0x0A, target_form::masked, 16 },
    { 0x0E, target_form::range, mac_size },
    { 0x0F, target_form::slash, 4 },
    { 0x10, target_form::source_slash, 4 },
    { 0x11, target_form::slash, 16 },
    { 0x12, target_form::source_slash, 16 },
} };

const target_layout* layout_of(std::uint8_t tag)
{
    const auto* found = std::ranges::find(target_layouts, tag, &target_layout::tag);
    return found == target_layouts.end() ? nullptr : found;
}

std::optional<target>
make_target(target_form form, std::size_t size, bytes mask, bytes value)
{
    for (const auto& layout : target_layouts)
        if (layout.form == form && layout.size == size &&
            value.size() == layout.entry_size())
            return target{ layout.tag, std::move(mask), std::move(value) };
    return std::nullopt;
}

/// The bytes of an IP or MAC address, or none.
bytes address_bytes(std::string_view text)
{
    bytes result;
    if (const auto mac = label::parse(text); mac && mac->size() == mac_size)
        append_number(result, mac->value(), mac_size);
    else if (const auto address = ip::address::parse(text))
        append(result, address->octets());
    return result;
}

/// An address and its prefix length, or no bytes.
bytes slash_bytes(std::string_view text)
{
    bytes result;
    if (const auto prefix = ip::prefix::parse(text)) {
        append(result, prefix->base.octets());
        result.push_back(prefix->length);
    }
    return result;
}

bytes concatenated(bytes first, bytes_view second)
{
    append(first, second);
    return first;
}

std::string address_text(bytes_view address)
{
    return address.size() == mac_size
               ? label::six_byte(byte_reader(address).u48()).to_string()
               : ip::address(address).to_string();
}

std::string slash_text(bytes_view entry)
{
    return address_text(entry.first(entry.size() - 1)) + "/" +
           std::to_string(entry.back());
}

bool in_slash(bytes_view entry, bytes_view address)
{
    const auto base = entry.first(entry.size() - 1);
    return entry.back() <= 8 * base.size() && address.size() == base.size() &&
           ip::prefix{ ip::address(base), entry.back() }.contains(ip::address(address));
}

std::optional<target> parse_opaque_target(std::uint8_t tag, std::string_view digits)
try {
    const auto value = parse_hex_option("target", digits);
    if (value.size() < layout_of(tag)->size ||
        value.size() > section::max_descriptor_body)
        return std::nullopt;
    return target{ tag, {}, value };
} catch (const config_error&) {
    return std::nullopt;
}

} // namespace

std::optional<target> target::parse(std::string_view text)
{
    text = trim(text);
    if (text.starts_with("serial:"))
        return parse_opaque_target(serial_number_tag, text.substr(text.find(':') + 1));
    if (text.starts_with("smartcard:"))
        return parse_opaque_target(smartcard_tag, text.substr(text.find(':') + 1));
    if (const auto at = text.find('@'); at != std::string_view::npos) {
        const auto source = slash_bytes(text.substr(at + 1));
        return make_target(target_form::source_slash, source.size() - 1, {},
                           concatenated(source, slash_bytes(text.substr(0, at))));
    }
    if (const auto dots = text.find(".."); dots != std::string_view::npos)
        return make_target(target_form::range, mac_size, {},
                           concatenated(address_bytes(text.substr(0, dots)),
                                        address_bytes(text.substr(dots + 2))));
    if (const auto entry = slash_bytes(text); !entry.empty())
        return make_target(target_form::slash, entry.size() - 1, {}, entry);
    const auto slash = text.find('/');
    const auto mask = slash == std::string_view::npos
                          ? bytes(mac_size, 0xFF)
                          : address_bytes(text.substr(slash + 1));
    return make_target(target_form::masked, mask.size(), mask,
                       address_bytes(text.substr(0, slash)));
}

std::string target::to_string() const
{
    const bytes_view all = value;
    const auto first = all.first(all.size() / 2), second = all.subspan(all.size() / 2);
    switch (layout_of(tag)->form) {
    case target_form::opaque:
        return (tag == smartcard_tag ? "smartcard:" : "serial:") + to_hex(all);
    case target_form::masked:
        return address_text(all) + "/" + address_text(mask);
    case target_form::range:
        return address_text(first) + ".." + address_text(second);
    case target_form::slash:
        return slash_text(all);
    default:
        return slash_text(second) + "@" + slash_text(first);
    }
}

std::optional<std::size_t> target::match(const target_query& query) const
{
    const auto& layout = *layout_of(tag);
    if (layout.form == target_form::opaque || query.address.size() != layout.size)
        return std::nullopt;
    const bytes_view all = value;
    const auto first = all.first(all.size() / 2), second = all.subspan(all.size() / 2);
    const auto when = [](bool matches, std::size_t bits) {
        return matches ? std::optional(bits) : std::nullopt;
    };
    switch (layout.form) {
    case target_form::masked: {
        std::size_t bits = 0;
        for (std::size_t i = 0; i < layout.size; ++i) {
            if ((query.address[i] ^ value[i]) & mask[i])
                return std::nullopt;
            bits += std::popcount(mask[i]);
        }
        return bits;
    }
    case target_form::range: {
        const auto low = byte_reader(first).u48(), high = byte_reader(second).u48();
        const auto mac = byte_reader(query.address).u48();
        return when(low <= mac && mac <= high, 8 * mac_size - std::bit_width(high - low));
    }
    case target_form::slash:
        return when(in_slash(all, query.address), all.back());
    default:
        return when(in_slash(second, query.address) &&
                        (query.source.empty() || in_slash(first, query.source)),
                    second.back() + (query.source.empty() ? 0 : first.back()));
    }
}

std::optional<target_query> target::as_query() const
{
    const auto& layout = *layout_of(tag);
    const bytes_view all = value;
    const auto bits = 8 * layout.size;
    if (layout.form == target_form::masked && mask == bytes(layout.size, 0xFF))
        return target_query{ all };
    if (layout.form == target_form::slash && all.back() == bits)
        return target_query{ all.first(layout.size) };
    if (layout.form == target_form::source_slash && all.back() == bits &&
        all[layout.size] == bits)
        return target_query{ all.subspan(layout.size + 1, layout.size),
                             all.first(layout.size) };
    return std::nullopt;
}

std::vector<target> parse_targets_option(std::string_view option, const text_list& texts)
{
    std::vector<target> targets;
    for (const auto& text : texts) {
        const auto parsed = target::parse(text);
        if (!parsed)
            throw config_error(
                option, text,
                "a target: PREFIX, PREFIX@SOURCE, ADDRESS/MASK, MAC, MAC..MAC, "
                "serial:HEX or smartcard:HEX");
        targets.push_back(*parsed);
    }
    return targets;
}

bool is_target_tag(std::uint8_t tag) { return layout_of(tag) != nullptr; }

std::optional<std::vector<target>> read_targets(const section::descriptor& descriptor)
{
    const auto* layout = layout_of(descriptor.tag);
    if (!layout)
        return std::nullopt;
    std::vector<target> targets;
    if (layout->form == target_form::opaque) {
        targets.push_back({ descriptor.tag, {}, descriptor.body });
        return descriptor.body.size() >= layout->size ? std::optional(targets)
                                                      : std::nullopt;
    }
    byte_reader reader(descriptor.body);
    const auto mask = reader.take(layout->form == target_form::masked ? layout->size : 0);
    while (!reader.empty())
        targets.push_back({ descriptor.tag, concatenated({}, mask),
                            concatenated({}, reader.take(layout->entry_size())) });
    return reader.ok() ? std::optional(targets) : std::nullopt;
}

section::descriptor_list write_targets(const std::vector<target>& targets)
{
    section::descriptor_list list;
    const target* previous = nullptr;
    for (const auto& item : targets) {
        const bool joins =
            previous && previous->tag == item.tag && previous->mask == item.mask &&
            layout_of(item.tag)->form != target_form::opaque &&
            list.back().body.size() + item.value.size() <= section::max_descriptor_body;
        if (!joins)
            list.push_back({ item.tag, item.mask });
        append(list.back().body, item.value);
        previous = &item;
    }
    return list;
}

std::optional<std::size_t> match_any(const std::vector<target>& targets,
                                     const target_query& query)
{
    std::optional<std::size_t> best;
    for (const auto& item : targets)
        best = std::max(best, item.match(query));
    return best;
}

} // namespace gr::datacast::ts
