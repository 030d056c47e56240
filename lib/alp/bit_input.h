// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/bits.h"

#include <optional>
#include <utility>

namespace gr::datacast::alp {

/// Packs an input that has one bit in each byte, and lets any other pass.
class bit_input
{
public:
    /// Without `is_bits`, the first bytes decide.
    explicit bit_input(std::optional<bool> is_bits = std::nullopt) : d_is_bits(is_bits) {}

    bool is_bits() const { return d_is_bits.value_or(false); }

    /// The packed bytes that `data` completes, valid until the next call.
    bytes_view take(bytes_view data)
    {
        if (!d_is_bits) {
            const auto part =
                data.first(std::min(data.size(), evidence - d_items.size()));
            if (std::ranges::any_of(part, [](auto item) { return item > 1; }))
                d_is_bits = false;
            else if (d_items.size() + part.size() == evidence)
                d_is_bits = has_one(d_items) || has_one(part);
        }
        const bool packed = d_is_bits == false;
        if (packed && d_items.empty())
            return data;
        append(d_items, data);
        if (!d_is_bits)
            return {};
        if (packed)
            return rest();
        if (!d_items.empty() && std::exchange(d_skips_one, false))
            d_items.erase(d_items.begin());
        d_packed.resize(d_items.size() / 8);
        const auto whole = static_cast<std::ptrdiff_t>(8 * d_packed.size());
        pack_bits(bytes_view(d_items).first(whole), d_packed);
        d_items.erase(d_items.begin(), d_items.begin() + whole);
        return d_packed;
    }

    void skip_one() { d_skips_one = true; }

    /// At the end of the input: the few items that are still held, as they came.
    bytes_view rest()
    {
        d_packed.swap(d_items);
        d_items.clear();
        return d_packed;
    }

private:
    /// No baseband packet is all zeros, but the payload in which a late start falls may
    /// be.
    static bool has_one(bytes_view items) { return std::ranges::count(items, 1) > 0; }

    /// The bits of the smallest baseband packet.
    static constexpr std::size_t evidence = 1992;

    std::optional<bool> d_is_bits;
    bool d_skips_one = false;
    bytes d_items, d_packed;
};

} // namespace gr::datacast::alp
