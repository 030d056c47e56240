// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_code.h"

#include "core/text.h"

#include <stdexcept>

namespace gr::datacast::fec {

ldpc_code::ldpc_code(const ldpc_table& table) : d_length(table.length)
{
    const auto rows = split(trim(table.addresses), "\n");
    const auto q = d_length / group_size - rows.size();
    d_layers.resize(q);
    const auto add = [&](std::size_t layer, std::size_t group, std::size_t shift) {
        d_layers[layer].push_back({ static_cast<std::uint16_t>(group),
                                    static_cast<std::uint16_t>(shift % group_size) });
    };
    // Bit m of a row's group goes into parity bit (address + m q) mod (n - k).
    for (std::size_t row = 0; row < rows.size(); ++row) {
        for (const auto word : split(rows[row], " ")) {
            const std::size_t address = parse_integer(word).value();
            add(address % q, row, group_size - address / q);
        }
    }
    for (std::size_t layer = 0; layer < q; ++layer) {
        add(layer, rows.size() + layer, 0);
        add(layer, rows.size() + (layer + q - 1) % q, layer == 0 ? group_size - 1 : 0);
    }
}

void ldpc_code::encode(mutable_bytes codeword) const
{
    const auto parity = codeword.subspan(information_bits());
    const auto q = d_layers.size();
    std::ranges::fill(parity, 0);
    for (std::size_t layer = 0; layer < q; ++layer)
        for (const auto& [group, shift] :
             std::span(d_layers[layer]).first(d_layers[layer].size() - 2))
            for (std::size_t m = 0; m < group_size; ++m)
                parity[layer + q * m] ^=
                    codeword[group * group_size + (m + shift) % group_size];
    for (std::size_t i = 1; i < parity.size(); ++i)
        parity[i] ^= parity[i - 1];
}

const ldpc_table& find_ldpc_table(std::size_t length, std::string_view identifier)
{
    for (const auto tables : { s2_tables(), s2x_tables() })
        for (const auto& table : tables)
            if (table.length == length && table.identifier == identifier)
                return table;
    throw std::out_of_range("no LDPC code " + std::string(identifier));
}

} // namespace gr::datacast::fec
