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
};

/// The mode with which pushes() gives one part.
inline constexpr std::uint16_t in_one_push = 1 << 12;

} // namespace gr::datacast::fuzz
