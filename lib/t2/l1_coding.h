// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "t2/l1.h"

#include <complex>

/// From the bits of L1 signalling to its cells (EN 302 755, 7.3).
namespace gr::datacast::t2 {

using cell_list = std::vector<std::complex<float>>;

inline constexpr std::size_t pre_cell_count = 1840;

/// L1_POST_SIZE for an L1-post of so many bits, its CRC included.
std::size_t post_cell_count(std::size_t bits, unsigned l1_mod, unsigned p2_symbols);

cell_list pre_cells(const l1& signalling);
/// It is not scrambled.
cell_list post_cells(const l1& signalling, unsigned p2_symbols);

} // namespace gr::datacast::t2
