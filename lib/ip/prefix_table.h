// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/flat_table.h"
#include "ip/address.h"

namespace gr::datacast::ip {

/// Finds the longest prefix that holds an address. That takes one look-up for each
/// length of prefix in use, however many prefixes there are.
template <typename Value>
class prefix_table
{
public:
    struct entry {
        prefix network;
        Value value;
    };

    bool empty() const { return d_lengths.empty(); }

    /// Of equal prefixes, the first stays.
    void add(const prefix& network, const Value& value)
    {
        const auto size = network.base.octets().size();
        auto at = std::ranges::find_if(d_lengths, [&](const of_one_length& table) {
            return std::pair(table.bits, table.size) <= std::pair(network.length, size);
        });
        if (at == d_lengths.end() || at->bits != network.length || at->size != size)
            at = d_lengths.insert(at, { network.length, size });
        at->entries.add(key_of(network.base.octets(), at->bits), entry{ network, value });
    }

    /// Takes 4 or 16 bytes. Null if no prefix holds them.
    const entry* find(bytes_view octets) const
    {
        for (const auto& table : d_lengths)
            if (table.size == octets.size())
                if (const auto* found = table.entries.find(key_of(octets, table.bits)))
                    return found;
        return nullptr;
    }

private:
    using key = std::pair<std::uint64_t, std::uint64_t>;

    struct of_one_length {
        std::uint8_t bits;
        std::size_t size;
        flat_table<key, entry> entries;
    };

    static key key_of(bytes_view octets, unsigned bits)
    {
        const auto top = [](std::uint64_t word, unsigned count) {
            return count == 0 ? 0 : word >> (64 - std::min(count, 64U));
        };
        byte_reader reader(octets);
        const auto high =
            octets.size() == 4 ? std::uint64_t{ reader.u32() } << 32 : reader.u64();
        return { top(high, bits), bits > 64 ? top(reader.u64(), bits - 64) : 0 };
    }

    /// Longest first.
    std::vector<of_one_length> d_lengths;
};

} // namespace gr::datacast::ip
