// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>

#include <string_view>

/// The error-correcting codes of DVB's second generation (EN 302 307-1, 5.3).
namespace gr::datacast::fec {

/// A code as the standards print it: a line of parity addresses for each 360 bits.
struct ldpc_table {
    std::size_t length;
    std::string_view identifier;
    std::string_view addresses;
};

std::span<const ldpc_table> s2_tables();
std::span<const ldpc_table> s2x_tables();

/// The parity-check matrix, as blocks of 360 by 360 (5.3.2). Its bits fall into groups of
/// 360: the information bits in their order, and then parity bits j, j + q, j + 2q ...
/// for each j below q. Its checks fall into q layers in the same way.
class ldpc_code
{
public:
    static constexpr std::size_t group_size = 360;

    /// Check m of the layer takes bit (m + shift) mod 360 of the group.
    struct block {
        std::uint16_t group, shift;
    };

    explicit ldpc_code(const ldpc_table& table);

    std::size_t length() const { return d_length; }
    std::size_t information_bits() const
    {
        return d_length - group_size * d_layers.size();
    }

    /// Each ends with its two blocks of parity bits. In the first layer, the very last
    /// block leaves out check 0, since the first parity bit has none before it.
    const std::vector<std::vector<block>>& layers() const { return d_layers; }

    /// Fills in the parity bits behind the information bits. Each byte holds one bit.
    void encode(mutable_bytes codeword) const;

private:
    std::size_t d_length;
    std::vector<std::vector<block>> d_layers;
};

/// The table of S2 or S2X with that length and identifier, such as "13/45". Throws
/// std::out_of_range.
const ldpc_table& find_ldpc_table(std::size_t length, std::string_view identifier);

} // namespace gr::datacast::fec
