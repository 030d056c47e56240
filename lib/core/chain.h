// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::datacast {

/// The base of whatever can stand in a chain.
class chain_link
{
public:
    chain_link() = default;
    chain_link(const chain_link&) = delete;

    bool is_linked() const { return d_next != this; }

    /// Leaves its chain, if it is in one.
    void unlink()
    {
        d_previous->d_next = d_next;
        d_next->d_previous = d_previous;
        d_previous = d_next = this;
    }

    /// It must not be in a chain.
    void link_before(chain_link& next)
    {
        d_previous = next.d_previous;
        d_next = &next;
        d_previous->d_next = next.d_previous = this;
    }

private:
    template <typename Item>
    friend class chain;

    chain_link* d_previous = this;
    chain_link* d_next = this;
};

/// A doubly linked list that neither owns nor allocates: an item can leave it from
/// anywhere, at once.
template <typename Item>
class chain
{
public:
    bool empty() const { return !d_ends.is_linked(); }
    /// These two give null at the end.
    Item* front() const { return item(d_ends.d_next); }
    Item* after(const Item& item_before) const { return item(item_before.d_next); }

    void push_back(Item& added) { added.link_before(d_ends); }

    /// Adds an item to a chain that is sorted by `key`. The search starts behind `from`,
    /// which must not come after the item, or else at the front.
    template <typename Key>
    void insert_sorted(Item& added, Key key, const Item* from = nullptr)
    {
        auto* next = from ? after(*from) : front();
        while (next && key(*next) <= key(added))
            next = after(*next);
        added.link_before(next ? *next : d_ends);
    }

private:
    Item* item(chain_link* link) const
    {
        return link == &d_ends ? nullptr : static_cast<Item*>(link);
    }

    chain_link d_ends;
};

} // namespace gr::datacast
