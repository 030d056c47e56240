// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/bbframe/modcod.h>
#include <gnuradio/datacast/t2/config.h>

namespace gr::datacast::bbframe {

/// What frames are wrapped in. docs/containers.md gives each layout.
enum class container {
    automatic,
    padded,
    unpadded,
    bits,
    b8,
    l2,
    l3,
    l4,
    prefix,
    ts,
    t2mi,
    bare
};

/// In the order of their codes in MATYPE-1.
enum class rolloff { r0_35, r0_25, r0_20, r0_15, r0_10, r0_05 };

/// The carrier, and how frames for it are headed and wrapped.
struct writer_config {
    bbframe::standard standard = standard::s2;
    frame_size frame = frame_size::normal;
    std::string modcod = "qpsk1/2";
    bbframe::rolloff rolloff = rolloff::r0_35;
    std::optional<std::uint8_t> stream_id;
    bool hem = false;
    bool field_crc = false;
    bbframe::container container = container::automatic;
    bool pilots = false;
    std::uint16_t pid = 0x010E;
    /// For the `t2mi` container.
    t2::frame_config t2_frame;
    t2::network_config network;

    void describe(option_set& options);
};

/// How frames are found in an input.
struct reader_config {
    bbframe::container container = container::automatic;
    std::optional<std::size_t> prefix_bytes;
    std::optional<std::uint16_t> pid;
    text_list stream_id;
    /// The size of padded frames, where it is known. It only speeds up the first lock.
    std::optional<std::size_t> kbch;

    void describe(option_set& options);
};

} // namespace gr::datacast::bbframe
