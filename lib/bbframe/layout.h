// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bbframe/source.h"
#include "core/bits.h"

namespace gr::datacast::bbframe {

/// How frames lie in a stream that marks no boundaries, as the options give it or as the
/// frames so far have shown it. Sizes are in items: bytes, or bits in the `bits`
/// container.
class layout
{
public:
    static constexpr std::size_t max_guessed_prefix = 64;

    explicit layout(const reader_config& config);

    bool has_bits() const { return d_bits; }
    std::size_t items(std::size_t bits) const
    {
        return d_bits ? bits : bytes_for_bits(bits);
    }
    /// Whether some MODCOD has frames of that size.
    bool is_frame_size(std::size_t size) const
    {
        return std::ranges::binary_search(d_sizes, size);
    }

    /// What comes before each header, if that is known.
    std::optional<std::size_t> prefix() const { return d_prefix; }
    std::size_t longest_prefix() const
    {
        return d_given_prefix.value_or(max_guessed_prefix);
    }
    /// That of the last frame.
    std::size_t last_prefix() const { return d_last_prefix; }
    /// The last standard size that a frame had.
    std::size_t record() const { return d_record; }
    bool is_padded() const { return d_padded; }

    /// The size of a prefix that accounts for what lies `between` a data field and the
    /// next header. The frame has `used` items up to there, and had a prefix of perhaps
    /// `hint`.
    std::optional<std::size_t>
    explain(std::size_t used, bytes_view between, std::size_t hint) const;
    void set_prefix(std::size_t prefix) { d_prefix = prefix; }
    void forget_prefix() { d_prefix = d_given_prefix; }

    /// Learns from a frame of `size` items, of which header and data field take `used`.
    void note_frame(std::size_t size, std::size_t used);
    /// Learns from a frame's prefix, and tells the frame what that says of it.
    void read_prefix(bytes_view prefix, frame& found);

    void add_stats(report& stats) const;

private:
    void read_number(std::uint8_t number, frame& found);

    const bool d_bits;
    const std::optional<std::size_t> d_given_prefix;
    std::vector<std::size_t> d_sizes;
    std::optional<std::size_t> d_prefix;
    std::size_t d_last_prefix = 0, d_record;
    bool d_padded = false, d_unpadded = false;
    container d_container = container::automatic;
    std::optional<std::uint8_t> d_number;
    /// Rises when the frame number goes up by one, and falls when it does not.
    int d_counting = 0;
};

} // namespace gr::datacast::bbframe
