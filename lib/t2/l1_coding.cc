// SPDX-License-Identifier: GPL-3.0-or-later
#include "t2/l1_coding.h"

#include "core/bits.h"
#include "fec/bch.h"
#include "fec/ldpc_code.h"

#include <cmath>

namespace gr::datacast::t2 {
namespace {

constexpr std::size_t codeword_bits = 16200, bch_parity_bits = 168, group_bits = 360;
constexpr std::size_t post_kbch = 7032, post_parity_bits = 9000;
constexpr unsigned bits_in_cell[] = { 1, 2, 4, 6 };

/// The orders in which groups are padded and punctured (tables 40 to 43).
struct shortened_code {
    const char* rate;
    std::vector<unsigned> padding, puncturing;
};

shortened_code pre_code()
{
    return { "1/4",
             { 7, 3, 6, 5, 2, 4, 1, 8, 0 },
             { 27, 13, 29, 32, 5,  0, 11, 21, 33, 20, 25, 28, 18, 35, 8, 3, 9,  31,
               22, 24, 7,  14, 17, 4, 2,  26, 16, 34, 19, 10, 12, 23, 1, 6, 30, 15 } };
}

shortened_code post_code(unsigned cell_bits)
{
    if (cell_bits == 6)
        return { "1/2",
                 { 18, 17, 16, 4, 15, 14, 13, 12, 3, 11, 10, 9, 2, 8, 7, 1, 6, 5, 19, 0 },
                 { 6,  15, 13, 10, 3,  17, 21, 8, 5,  19, 2,  23, 16,
                   24, 7,  18, 1,  12, 20, 0,  4, 14, 9,  11, 22 } };
    if (cell_bits == 4)
        return { "1/2",
                 { 18, 17, 16, 15, 14, 13, 12, 11, 4, 10, 9, 8, 7, 3, 2, 1, 6, 5, 19, 0 },
                 { 6, 4,  13, 9,  18, 8,  15, 20, 5,  17, 2,  22, 24,
                   7, 12, 1,  16, 23, 14, 0,  21, 10, 19, 11, 3 } };
    return { "1/2",
             { 18, 17, 16, 15, 14, 13, 12, 11, 4, 10, 9, 8, 3, 2, 7, 6, 5, 1, 19, 0 },
             { 6,  4,  18, 9,  13, 8, 15, 20, 5,  17, 2, 24, 10,
               22, 12, 3,  16, 23, 1, 14, 0,  21, 19, 7, 11 } };
}

/// 7.3.2.2: which of the BCH code's information bits are zeros that are not sent.
std::vector<bool>
padded_places(const shortened_code& code, std::size_t kbch, std::size_t ksig)
{
    std::vector<bool> padded(kbch);
    const auto whole_groups =
        ksig <= group_bits ? code.padding.size() - 1 : (kbch - ksig) / group_bits;
    auto left = kbch - ksig;
    for (std::size_t turn = 0; turn <= whole_groups; ++turn) {
        const auto start = code.padding[turn] * group_bits;
        for (auto end = std::min(start + group_bits, kbch); end > start && left > 0;
             --left)
            padded[--end] = true;
    }
    return padded;
}

/// 7.3.2.2 to 7.3.2.6: a codeword of `size` bits.
bytes protect(bytes_view information, const shortened_code& code, std::size_t size)
{
    const fec::ldpc_code ldpc(fec::find_ldpc_table(codeword_bits, code.rate));
    const auto kldpc = ldpc.information_bits(), kbch = kldpc - bch_parity_bits;
    const auto padded = padded_places(code, kbch, information.size());
    bytes word(codeword_bits), packed(kldpc / 8);
    for (std::size_t place = 0, next = 0; place < kbch; ++place)
        word[place] = padded[place] ? 0 : information[next++];
    const auto outer = mutable_bytes(word).first(kldpc);
    pack_bits(outer, packed);
    fec::bch_code(14, 12).encode(packed);
    unpack_bits(packed, outer);
    ldpc.encode(word);

    bytes sent(information.begin(), information.end());
    append(sent, outer.last(bch_parity_bits));
    std::vector<bool> punctured(codeword_bits - kldpc);
    for (std::size_t count = 0; count + size < sent.size() + punctured.size(); ++count)
        punctured[code.puncturing[count / group_bits] +
                  count % group_bits * code.puncturing.size()] = true;
    for (std::size_t place = 0; place < punctured.size(); ++place)
        if (!punctured[place])
            sent.push_back(word[kldpc + place]);
    return sent;
}

/// 7.3.2.7 and 7.3.3.1, with table 13(a).
bytes interleave(bytes_view bits, unsigned cell_bits)
{
    const auto order =
        cell_bits == 4 ? std::vector<unsigned>{ 7, 1, 4, 2, 5, 3, 6, 0 }
                       : std::vector<unsigned>{ 11, 7, 3, 10, 6, 2, 9, 5, 1, 8, 4, 0 };
    const auto rows = bits.size() / order.size();
    bytes out(bits.size());
    for (std::size_t column = 0; column < order.size(); ++column)
        for (std::size_t row = 0; row < rows; ++row)
            out[row * order.size() + order[column]] = bits[column * rows + row];
    return out;
}

/// 6.2.2: bits alternate between the axes, and each axis has a Gray code with the sign
/// first.
void map_cells(bytes_view bits, unsigned cell_bits, cell_list& cells)
{
    const double scale = std::sqrt(cell_bits == 1 ? 1 : 2 * ((1 << cell_bits) - 1) / 3.0);
    for (byte_reader reader(bits); !reader.empty();) {
        const auto word = reader.take(cell_bits);
        double level[2] = {};
        for (unsigned place = cell_bits; place-- > 0;) {
            const double size = 1 << (cell_bits - 1 - place) / 2;
            level[place % 2] = (word[place] ? -1 : 1) * (size + level[place % 2]);
        }
        cells.emplace_back(level[0] / scale, level[1] / scale);
    }
}

/// 7.3.1.2
struct post_blocks {
    post_blocks(std::size_t bits, unsigned cell_bits, unsigned p2_symbols)
        : count((bits + post_kbch - 1) / post_kbch), ksig((bits + count - 1) / count)
    {
        const std::size_t multiple = cell_bits * std::max(p2_symbols, 2U);
        const auto punctured = std::max(multiple - 1, 6 * (post_kbch - ksig) / 5);
        size = (ksig + bch_parity_bits + post_parity_bits - punctured + multiple - 1) /
               multiple * multiple;
    }

    std::size_t count, ksig, size;
};

} // namespace

std::size_t post_cell_count(std::size_t bits, unsigned l1_mod, unsigned p2_symbols)
{
    const post_blocks blocks(bits, bits_in_cell[l1_mod], p2_symbols);
    return blocks.count * blocks.size / bits_in_cell[l1_mod];
}

cell_list pre_cells(const l1& signalling)
{
    cell_list cells;
    map_cells(protect(signalling.pre_bits(), pre_code(), pre_cell_count), 1, cells);
    return cells;
}

cell_list post_cells(const l1& signalling, unsigned p2_symbols)
{
    auto bits = signalling.post_bits();
    const auto cell_bits = bits_in_cell[signalling.pre.l1_mod];
    const post_blocks blocks(bits.size(), cell_bits, p2_symbols);
    bits.resize(blocks.count * blocks.ksig);
    cell_list cells;
    for (byte_reader reader(bits); !reader.empty();) {
        const auto word =
            protect(reader.take(blocks.ksig), post_code(cell_bits), blocks.size);
        map_cells(cell_bits > 2 ? interleave(word, cell_bits) : word, cell_bits, cells);
    }
    return cells;
}

} // namespace gr::datacast::t2
