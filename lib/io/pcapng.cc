// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/pcapng.h"

#include <cmath>

namespace gr::datacast::io {
namespace {

constexpr std::uint32_t interface_block = 1, old_packet_block = 2,
                        simple_packet_block = 3, enhanced_packet_block = 6,
                        byte_order_magic = 0x1A2B3C4D;
constexpr std::size_t min_block_size = 12, max_block_size = 16 << 20,
                      max_interfaces = 65536;

/// `resolution` is a negative power of ten or, with its top bit set, of two.
timestamp time_of(std::uint64_t ticks, std::uint8_t resolution)
{
    const auto per_second = std::pow(resolution & 0x80 ? 2.0L : 10.0L, resolution & 0x7F);
    // Bounded, so that a damaged time cannot overflow.
    return timestamp(std::llround(
        std::min(static_cast<long double>(ticks) * 1e6L / per_second, 4e15L)));
}

} // namespace

pcapng_reader::pcapng_reader(std::function<std::size_t(mutable_bytes)> fill,
                             std::string name,
                             counters& drops)
    : d_fill(std::move(fill)), d_name(std::move(name)), d_drops(drops)
{
    while (d_interfaces.empty()) {
        if (!read_block())
            fail("it describes no interface");
        take_block();
    }
    d_first_link_type = d_interfaces.front().link_type;
}

void pcapng_reader::fail(const char* problem) const
{
    throw bad_capture("cannot read " + d_name + " as pcapng: " + problem);
}

std::uint16_t pcapng_reader::u16(byte_reader& in) const
{
    return d_swapped ? __builtin_bswap16(in.u16()) : in.u16();
}

std::uint32_t pcapng_reader::u32(byte_reader& in) const
{
    return d_swapped ? __builtin_bswap32(in.u32()) : in.u32();
}

bool pcapng_reader::read_to(std::size_t size)
{
    auto filled = d_block.size();
    d_block.resize(size);
    for (std::size_t step = 1; step > 0 && filled < size; filled += step)
        step = d_fill(mutable_bytes(d_block).subspan(filled));
    if (filled > 0 && filled < size)
        d_drops.count(drop::incomplete_at_end);
    return filled == size;
}

bool pcapng_reader::read_block()
{
    d_block.clear();
    if (!read_to(min_block_size))
        return false;
    byte_reader head(d_block);
    const auto type = head.u32();
    auto length = head;
    head.skip(4);
    if (type == magic) {
        const auto order = head.u32();
        d_swapped = order != byte_order_magic;
        if (d_swapped && __builtin_bswap32(order) != byte_order_magic)
            fail("a section has no byte-order magic");
        d_interfaces.clear();
    }
    const auto size = u32(length);
    if (size < min_block_size || size % 4 != 0 || size > max_block_size)
        fail("a block has an impossible length");
    if (!read_to(size))
        return false;
    if (byte_reader tail(bytes_view(d_block).last(4)); u32(tail) != size)
        fail("a block ends with another length than it began with");
    return true;
}

void pcapng_reader::add_interface(byte_reader body)
{
    constexpr std::uint16_t if_tsresol = 9;
    interface added
    {
        u16(body)
    };
    body.skip(6);
    if (!body.ok() || d_interfaces.size() == max_interfaces)
        fail("an interface is cut short, or there are too many");
    while (!body.empty()) {
        const auto code = u16(body);
        byte_reader value(body.take((u16(body) + 3UL) / 4 * 4));
        if (code == if_tsresol && !value.empty())
            added.resolution = value.u8();
    }
    d_interfaces.push_back(added);
}

std::optional<pcapng_reader::record> pcapng_reader::take_block()
{
    byte_reader body(bytes_view(d_block).first(d_block.size() - 4));
    const auto type = u32(body);
    body.skip(4);
    if (type == interface_block)
        add_interface(body);
    if (type != old_packet_block && type != simple_packet_block &&
        type != enhanced_packet_block)
        return std::nullopt;

    std::size_t index = 0, size = 0;
    std::uint64_t ticks = 0;
    if (type != simple_packet_block) {
        index = type == old_packet_block ? u16(body) : u32(body);
        body.skip(type == old_packet_block ? 2 : 0);
        ticks = std::uint64_t{ u32(body) } << 32;
        ticks |= u32(body);
        size = u32(body);
    }
    const std::size_t original_size = u32(body);
    const auto data = body.take(
        type == simple_packet_block ? std::min(original_size, body.remaining()) : size);
    if (!body.ok() || index >= d_interfaces.size())
        fail("a packet is longer than its block, or of no interface");
    const auto& from = d_interfaces[index];
    return record{ data, original_size, time_of(ticks, from.resolution), from.link_type };
}

std::optional<pcapng_reader::record> pcapng_reader::next()
{
    while (read_block())
        if (const auto found = take_block())
            return found;
    return std::nullopt;
}

} // namespace gr::datacast::io
