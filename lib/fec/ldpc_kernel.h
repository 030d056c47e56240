// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

/// The vector loops of the LDPC decoder, which work on the 360 checks of a layer at once.
///
/// A group's beliefs stay in the rotation of the layer that last wrote them, followed by
/// a copy of their start. So a cyclic shift is one unaligned load, and every store is
/// aligned.
namespace gr::datacast::fec::kernel {

/// 360, rounded up to whole vectors.
inline constexpr std::size_t row_size = 384;
/// 360 and one vector more, rounded up likewise.
inline constexpr std::size_t group_stride = 448;

struct edge {
    /// Where the group's beliefs start.
    std::uint32_t base;
    /// How far they must be rotated for this layer.
    std::uint16_t shift;
    /// For a group that the layer has twice: the rotation from its first edge to this.
    std::uint16_t repeat_shift;
};

struct layer {
    /// Those that repeat a group come last.
    std::span<const edge> edges;
    std::size_t repeats;
};

/// Updates the checks of one layer. `messages` and `scratch` have a row for each edge.
/// All three buffers are aligned to 64 bytes.
void update(const layer& checks,
            std::int8_t* beliefs,
            std::int8_t* messages,
            std::int8_t* scratch);

/// Where update() keeps the message of one edge of one check.
std::size_t message_index(std::size_t degree, std::size_t edge, std::size_t check);

/// Whether the signs of the beliefs satisfy all checks of the layer.
bool holds(std::span<const edge> edges, const std::int8_t* beliefs);

} // namespace gr::datacast::fec::kernel
