// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/format.h"

namespace gr::datacast::rohc {

/// A CSRC, or an IP extension header that has its own type in its first byte.
struct list_item {
    bytes data;
    std::uint8_t index = 0;
    /// It came whole in this packet.
    bool fresh = false;
    /// The packet in which its sequence number, if it has one, was the one in `data`.
    std::uint32_t anchor_sn = 0;
};

/// A list whose items keep their buffers, so that changing it soon allocates nothing.
class item_list
{
public:
    item_list() = default;
    item_list(const item_list&) = delete;
    item_list(item_list&&) = default;
    item_list& operator=(item_list&&) = default;
    item_list& operator=(const item_list& other);

    std::span<list_item> items() { return { d_items.data(), d_size }; }
    std::span<const list_item> items() const { return { d_items.data(), d_size }; }
    std::size_t size() const { return d_size; }
    std::size_t capacity_bytes() const;
    void clear()
    {
        d_size = 0;
        is_numbered = false;
    }
    list_item& add();

    /// Until the list has been learnt.
    std::optional<std::uint8_t> generation;
    /// It came with a generation.
    bool is_numbered = false;

private:
    std::vector<list_item> d_items;
    std::size_t d_size = 0;
};

enum class list_kind { csrc, extension_headers };

/// The items and the earlier lists to which a compressed list may refer (RFC 3095, 5.8).
class list_memory
{
public:
    /// Decodes a list in any of the four encodings. Returns false if it is impossible, or
    /// refers to what is not known.
    bool read(byte_reader& reader, list_kind kind, item_list& list) const;
    /// Takes in a list whose packet has passed its CRC.
    void learn(const item_list& list);
    std::size_t capacity_bytes() const;

private:
    const item_list* find(std::uint8_t generation) const;
    bool fill(list_item& item, byte_reader& reader, list_kind kind) const;

    item_list d_table;
    /// The one that was used last is at the end.
    mutable std::vector<item_list> d_generations;
};

/// Writes a list in the generic encoding, with every item. `items` are the CSRCs or the
/// chain of IPv6 extension headers as the packet has them; `first_type` leads to that
/// chain.
void write_list(byte_writer& out,
                list_kind kind,
                bytes_view items,
                std::uint8_t first_type,
                std::uint8_t generation);

} // namespace gr::datacast::rohc
