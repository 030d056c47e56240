// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <utility>

namespace gr::datacast::dsmcc {

/// A share of `memory_limit`.
class budget
{
public:
    explicit budget(std::size_t limit) : d_limit(limit) {}
    budget(const budget&) = delete;

    std::size_t limit() const { return d_limit; }
    std::size_t used() const { return d_used; }
    bool has_room(std::size_t size) const { return size <= d_limit - d_used; }

private:
    friend class claim;
    std::size_t d_limit, d_used = 0;
};

/// Bytes of a budget, which go back when the claim is destroyed.
class claim
{
public:
    explicit claim(budget& budget) : d_budget(&budget) {}
    claim(claim&& other) noexcept
        : d_budget(other.d_budget), d_size(std::exchange(other.d_size, 0))
    {
    }
    claim& operator=(claim&& other) noexcept
    {
        std::swap(d_budget, other.d_budget);
        std::swap(d_size, other.d_size);
        return *this;
    }
    ~claim() { d_budget->d_used -= d_size; }

    /// False, with nothing changed, if the budget has no room.
    [[nodiscard]] bool grow(std::size_t size)
    {
        if (!d_budget->has_room(size))
            return false;
        d_budget->d_used += size;
        d_size += size;
        return true;
    }
    void shrink(std::size_t size)
    {
        d_budget->d_used -= size;
        d_size -= size;
    }
    void release() { shrink(d_size); }

private:
    budget* d_budget;
    std::size_t d_size = 0;
};

/// What a node of a map and its heap block cost, beyond the data in them.
inline constexpr std::size_t node_cost = 96;

} // namespace gr::datacast::dsmcc
