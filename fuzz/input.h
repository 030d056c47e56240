// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "testing/support.h"

namespace gr::datacast::fuzz {

using testing::byte_list;
using testing::hex;
using testing::joined;

/// An input, as targets see it. In a file it is the two bytes of `mode`, and then the
/// parts with a marker between them.
struct input {
    /// The low 12 bits choose the configuration, as each target likes.
    std::uint16_t mode = 0;
    /// Frames, datagrams or sections. Each has a buffer of its own, for ASan to guard.
    byte_list parts;

    static input parse(bytes_view file);
    bytes to_file() const;

    bool bit(int index) const { return mode >> index & 1; }
    unsigned bits(int first, int count) const
    {
        return mode >> first & ((1U << count) - 1);
    }
    /// Seeds leave this on: the target then puts CRCs and checksums right.
    bool wants_repair() const { return !bit(15); }
    /// The parts of a byte stream as they are, all in one, or cut at other places.
    byte_list pushes() const;
    /// In the mode `with_floods`, replaces each flood() by its copies.
    void expand_floods();
};

/// The mode with which pushes() gives one part.
inline constexpr std::uint16_t in_one_push = 1 << 12;
inline constexpr std::uint16_t with_floods = 1 << 14;

/// A part that stands for 8 times `eights` copies of the part before it, so that a short
/// input can reach the limits on memory and time. In each copy the 16-bit number at
/// `place` is one higher, and 16 times `sixteens` zeros follow.
inline bytes flood(std::uint8_t eights, std::uint8_t place, std::uint8_t sixteens = 0)
{
    return { 0xFF, eights, place, sixteens };
}

} // namespace gr::datacast::fuzz
