// SPDX-License-Identifier: GPL-3.0-or-later
// Making a flow's headers again.
#include "rohc/flow.h"

#include "ip/header.h"

#include <gnuradio/datacast/core/packet.h>

namespace gr::datacast::rohc {
namespace {

byte_writer field_at(std::uint8_t* at, std::size_t size)
{
    return byte_writer({ at, size });
}

} // namespace

std::optional<std::size_t> sequence_place(const list_item& item)
{
    const auto type = item.data[0];
    if (type == next::ah)
        return 8;
    if (type == next::esp || (type == next::gre && item.data[1] & 0x10))
        return item.data.size() - 4;
    return std::nullopt;
}

/// 5.8.4 gives the forms of the items, and 5.8.7 what of them is dynamic.
void flow::render_item(const list_item& item, std::uint8_t following, std::uint8_t level)
{
    const auto at = d_image.size();
    const auto rest = bytes_view(item.data).subspan(1);
    const auto carry = [&](std::size_t place, std::size_t size) {
        if (size > 0)
            d_patches.push_back({ level, static_cast<std::uint16_t>(at + place),
                                  static_cast<std::uint16_t>(size), 0, item.fresh });
    };
    auto sequence_at = at + 8;
    if (item.data[0] == next::esp) {
        append(d_image, rest);
        d_crc.add_dynamic(at, esp_header_size);
        sequence_at = at + 4;
        d_esp_next = following;
    } else if (item.data[0] == next::gre) {
        byte_reader reader(rest);
        const auto flags = reader.u8();
        append_number(d_image, (flags & 0xB0) << 8 | (flags & 7), 2);
        append_number(d_image, following == next::ipv4 ? protocol::ipv4 : protocol::ipv6,
                      2);
        if (flags & 0x80) {
            append_number(d_image, std::uint32_t{ reader.u16() } << 16, 4);
            d_crc.add_dynamic(at + 4, 2);
            carry(4, 2);
        }
        append(d_image, reader.rest());
        sequence_at = d_image.size() - 4;
        if (flags & 0x10)
            d_crc.add_dynamic(sequence_at, 4);
    } else {
        d_image.push_back(following);
        append(d_image, rest);
        if (item.data[0] == next::ah) {
            d_crc.add_dynamic(at, item.data.size());
            carry(12, item.data.size() - 12);
        }
    }
    if (const auto place = sequence_place(item)) {
        const auto number = byte_reader(bytes_view(item.data).subspan(*place)).u32();
        d_patches.push_back({ level, static_cast<std::uint16_t>(sequence_at), 0,
                              number - item.anchor_sn });
        d_depends_on_sn = true;
    }
}

bool flow::render(std::uint32_t sn)
{
    d_image.clear();
    d_patches.clear();
    d_crc.clear();
    d_esp_next.reset();
    d_depends_on_sn = profile == profile::rtp || profile == profile::esp;
    for (std::size_t index = 0; index < ip_count; ++index) {
        auto& level = ip[index];
        const auto items = level.extensions.items();
        const auto type_of = [&](std::size_t place) {
            return place < items.size() ? items[place].data[0] : level.protocol;
        };
        level.at = d_image.size();
        if (level.is_v4) {
            append_number(d_image, 0x4500U << 16 | level.tos << 16, 4);
            append_number(d_image, level.df ? 0x4000 : 0, 4);
            append_number(d_image, std::uint32_t{ level.ttl } << 24 | type_of(0) << 16,
                          4);
            d_crc.add_dynamic(level.at + 2, 4);
            d_crc.add_dynamic(level.at + 10, 2);
        } else {
            append_number(d_image, 6U << 28 | level.tos << 20 | level.flow_label, 4);
            append_number(d_image, type_of(0) << 8 | level.ttl, 4);
            d_crc.add_dynamic(level.at + 4, 2);
        }
        append(d_image, bytes_view(level.addresses).first(level.is_v4 ? 8 : 32));
        d_address_sum = ip::ones_sum(bytes_view(d_image).last(level.is_v4 ? 8 : 32));
        d_depends_on_sn |= index < 2 && level.id_follows_sn();
        for (std::size_t place = 0; place < items.size(); ++place) {
            if (items[place].fresh)
                items[place].anchor_sn = sn;
            render_item(items[place], type_of(place + 1), index);
            if (d_image.size() > max_header_size)
                return false;
        }
    }
    d_transport_at = d_image.size();
    if (profile != profile::ip) {
        append_number(d_image, std::uint64_t{ ports } << 32, 8);
        d_crc.add_dynamic(d_transport_at + 4, 4);
    }
    if (profile == profile::rtp) {
        d_crc.add_dynamic(d_image.size() + 1, 7);
        d_image.push_back(rtp_flags | csrcs.size());
        append_number(d_image, 0, 7);
        append_number(d_image, ssrc, 4);
        for (const auto& item : csrcs.items())
            append(d_image, item.data);
    }
    d_size = d_image.size();
    d_crc.prepare(d_image);
    // Most headers are then copied in one step of a known size.
    d_image.resize(std::max<std::size_t>(d_size, 64));
    return true;
}

void flow::teach(list_memories& lists)
{
    const auto pass_on = [](item_list& list, list_memory& memory) {
        memory.learn(list);
        list.generation.reset();
        for (auto& item : list.items())
            item.fresh = false;
    };
    for (std::size_t level = 0; level < ip_count; ++level)
        pass_on(ip[level].extensions, lists[level]);
    pass_on(csrcs, lists.back());
    for (auto& patch : d_patches)
        patch.is_done = false;
}

void flow::pass_sequences_to(flow& older, std::uint32_t sn) const
{
    if (d_patches.empty())
        return;
    for (std::size_t level = 0; level < ip_count; ++level)
        for (auto& old : older.ip[level].extensions.items())
            for (const auto& item : ip[level].extensions.items())
                if (item.index == old.index && item.data[0] == old.data[0] &&
                    item.data.size() == old.data.size() && sequence_place(item))
                    old = item;
    older.render(sn);
}

void flow::read_trailer(byte_reader& reader, moving_fields& fields)
{
    for (std::size_t level = 0; level < std::min<std::size_t>(ip_count, 2); ++level) {
        if (ip[level].is_v4 && ip[level].rnd)
            fields.id[level] = reader.u16();
        for (const auto& patch : d_patches)
            if (patch.level == level && !patch.is_done)
                std::ranges::copy(reader.take(patch.size), d_image.begin() + patch.at);
    }
    fields.checksum = has_checksum ? reader.u16() : 0;
}

void flow::write_header(const moving_fields& fields,
                        std::size_t size,
                        std::uint8_t* out) const
{
    if (d_size <= 64) [[likely]]
        std::memcpy(out, d_image.data(), 64);
    else
        std::memcpy(out, d_image.data(), d_size);
    for (std::size_t index = 0; index < ip_count; ++index) {
        const auto at = ip[index].at;
        const std::uint32_t length = size - at;
        if (!ip[index].is_v4) {
            field_at(out + at + 4, 2).u16(length - ip::ipv6_header_size);
            continue;
        }
        // The image has zeros where the length, the identification and the checksum go.
        std::uint64_t sum = length + fields.id[index];
        byte_reader words({ d_image.data() + at, ip::ipv4_header_size });
#pragma GCC unroll 5
        for (int word = 0; word < 5; ++word)
            sum += words.u32();
        sum = (sum & 0xFFFF) + (sum >> 16 & 0xFFFF) + (sum >> 32);
        sum = (sum & 0xFFFF) + (sum >> 16);
        field_at(out + at + 2, 4).u32(length << 16 | fields.id[index]);
        field_at(out + at + 10, 2).u16(~(sum + (sum >> 16)));
    }
    for (const auto& patch : d_patches)
        if (patch.size == 0)
            field_at(out + patch.at, 4).u32(patch.offset + fields.sn);
    auto* transport = out + d_transport_at;
    if (profile == profile::esp)
        field_at(transport + 4, 4).u32(fields.sn);
    else if (has_udp())
        field_at(transport + 4, 4).u32((size - d_transport_at) << 16 | fields.checksum);
    if (profile == profile::rtp) {
        const std::uint64_t start =
            (rtp_flags | csrcs.size()) << 8 | fields.marker << 7 | payload_type;
        field_at(transport + ip::udp_header_size, 8)
            .u64(start << 48 | std::uint64_t{ fields.sn & 0xFFFF } << 32 | fields.ts);
    }
}

std::size_t flow::capacity_bytes() const
{
    auto total = sizeof(flow) + 3 * d_image.capacity() + csrcs.capacity_bytes();
    for (const auto& level : ip)
        total += level.extensions.capacity_bytes();
    return total;
}

} // namespace gr::datacast::rohc
