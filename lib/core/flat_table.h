// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/label.h>

#include <bit>
#include <utility>

namespace gr::datacast {

inline std::uint64_t fold_key(label key) { return key.value(); }
inline std::uint64_t fold_key(std::pair<std::uint64_t, std::uint64_t> key)
{
    return key.first + std::rotl(key.second, 29) * 1000003;
}

/// A hash table that only grows, for look-ups on each packet. Its entries lie in one
/// array, so a look-up misses the cache once where std::unordered_map misses it three
/// times. It is for keys that the user chooses: keys from the air could be made to
/// collide.
template <typename Key, typename Value>
class flat_table
{
public:
    bool empty() const { return d_size == 0; }

    /// Null if there is none. Valid until the next add().
    const Value* find(const Key& key) const
    {
        const auto& slot = d_slots[position_of(key)];
        return slot ? &slot->second : nullptr;
    }

    /// A key keeps its first value.
    void add(const Key& key, const Value& value)
    {
        if (find(key))
            return;
        // With three slots in four empty, the first try is nearly always the last.
        if (4 * ++d_size > d_slots.size())
            for (const auto& old : std::exchange(d_slots, slots(2 * d_slots.size())))
                if (old)
                    d_slots[position_of(old->first)] = old;
        d_slots[position_of(key)].emplace(key, value);
    }

private:
    using slots = std::vector<std::optional<std::pair<Key, Value>>>;

    std::size_t position_of(const Key& key) const
    {
        // The top bits of a product with the golden ratio spread keys that count up.
        const auto mask = d_slots.size() - 1;
        std::size_t at =
            fold_key(key) * 0x9E3779B97F4A7C15 >> std::countl_zero(std::uint64_t{ mask });
        while (d_slots[at] && d_slots[at]->first != key)
            at = (at + 1) & mask;
        return at;
    }

    slots d_slots = slots(4);
    std::size_t d_size = 0;
};

} // namespace gr::datacast
