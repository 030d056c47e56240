// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace gr::datacast {

/// Some positions in a buffer, with a bit for each. It is a cache that keeps one dense
/// stretch of them, and starts again when a position far from that is added.
class position_set
{
public:
    void clear() { d_words.clear(); }

    void add(std::size_t at, std::size_t window)
    {
        if (at < d_start || at - d_start >= std::min(window, 64 * (d_words.size() + 1))) {
            d_words.clear();
            d_start = at;
        }
        at -= d_start;
        d_words.resize(std::max(d_words.size(), at / 64 + 1));
        d_words[at / 64] |= std::uint64_t{ 1 } << at % 64;
    }

    /// The first position from `at` on that is not in the set.
    std::size_t next_outside(std::size_t at) const
    {
        if (at < d_start)
            return at;
        for (at -= d_start; at / 64 < d_words.size();) {
            const std::size_t ones = std::countr_one(d_words[at / 64] >> at % 64);
            if (ones == 0)
                break;
            at += ones;
        }
        return d_start + at;
    }

private:
    std::size_t d_start = 0;
    std::vector<std::uint64_t> d_words;
};

} // namespace gr::datacast
