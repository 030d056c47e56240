// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>

#include <array>
#include <optional>

namespace gr::datacast::fec {

/// The outer code (EN 302 307-1, 5.3.1). Codewords are whole bytes, with the parity last.
class bch_code
{
public:
    /// The field has 2^16 elements for normal frames, 2^15 for medium ones and 2^14 for
    /// short ones. The code corrects `strength` errors, at most 12.
    bch_code(unsigned field_bits, unsigned strength);

    std::size_t parity_bits() const { return d_field_bits * d_strength; }

    void encode(mutable_bytes codeword) const;
    /// Returns how many bits it corrected. Nothing, with no change, if there are too
    /// many.
    std::optional<unsigned> correct(mutable_bytes codeword) const;

private:
    /// Up to 192 bits, the highest power first.
    using remainder = std::array<std::uint64_t, 3>;
    using polynomial = std::vector<std::uint16_t>;

    /// What is left of the message, with room for the parity behind it.
    remainder divide(bytes_view message) const;
    polynomial error_locator(const polynomial& syndromes) const;
    std::uint16_t times(std::uint16_t a, std::uint16_t b) const;

    unsigned d_field_bits, d_strength;
    std::size_t d_order;
    std::vector<std::uint16_t> d_power, d_log;
    /// What each byte of a word leaves, by its place from the end.
    std::array<std::array<remainder, 256>, 4> d_steps{};
};

} // namespace gr::datacast::fec
