// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <compare>
#include <map>
#include <utility>

namespace gr::datacast::dsmcc {

/// A std::map that looks first beside the key that was last asked for. Modules and names
/// come in order as a rule, so their number then adds nothing to the cost of each. Unlike
/// a hash table, it cannot be made slow by keys from the air.
template <typename Key, typename Value>
class near_map
{
public:
    using map = std::map<Key, Value>;
    using iterator = typename map::iterator;

    near_map() = default;
    near_map(const near_map&) = delete;

    const map& all() const { return d_map; }
    iterator begin() { return d_map.begin(); }
    iterator end() { return d_map.end(); }

    iterator lower_bound(const Key& key) const
    {
        seek(key);
        return d_near;
    }

    /// Null if there is no such key.
    Value* find(const Key& key) const { return seek(key) ? &d_near->second : nullptr; }

    template <typename... Arguments>
    std::pair<Value&, bool> try_emplace(const Key& key, Arguments&&... arguments)
    {
        const bool is_new = !seek(key);
        if (is_new)
            d_near =
                d_map.try_emplace(d_near, key, std::forward<Arguments>(arguments)...);
        return { d_near->second, is_new };
    }
    Value& operator[](const Key& key) { return try_emplace(key).first; }

    /// Empty if there is no such key.
    typename map::node_type extract(const Key& key)
    {
        return seek(key) ? d_map.extract(d_near++) : typename map::node_type();
    }
    iterator erase(iterator first, iterator last)
    {
        return d_near = d_map.erase(first, last);
    }
    void clear() { erase(begin(), end()); }

private:
    /// Moves d_near to the lower bound of `key`, and tells whether it is that key.
    bool seek(const Key& key) const
    {
        const auto order_at = [&](iterator at) {
            return at == d_map.end() ? std::strong_ordering::greater : at->first <=> key;
        };
        auto order = order_at(d_near);
        if (order < 0) {
            // The step from the last node to the end would climb the whole tree.
            d_near = d_near == std::prev(d_map.end()) ? d_map.end() : std::next(d_near);
            if (order = order_at(d_near); order >= 0)
                return order == 0;
        } else if (order == 0 || d_near == d_map.begin()) {
            return order == 0;
        } else if (const auto before = std::prev(d_near);
                   (order = order_at(before)) <= 0) {
            d_near = order == 0 ? before : d_near;
            return order == 0;
        } else if (before == d_map.begin()) {
            d_near = before;
            return false;
        }
        d_near = d_map.lower_bound(key);
        return order_at(d_near) == 0;
    }

    mutable map d_map;
    mutable iterator d_near = d_map.end();
};

} // namespace gr::datacast::dsmcc
