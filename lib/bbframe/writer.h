// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bbframe/t2mi.h"
#include <gnuradio/datacast/bbframe/config.h>
#include <gnuradio/datacast/bbframe/header.h>
#include <gnuradio/datacast/core/link.h>

#include <bitset>

namespace gr::datacast::bbframe {

/// Wraps frames in TS packets, for the `ts` container.
class ts_wrapper
{
public:
    explicit ts_wrapper(std::uint16_t pid) : d_packets(pid) {}
    void wrap_ts(bytes_view frame, bytes& out);

private:
    ts::packet_writer d_packets;
};

/// What a link says about its frames, beyond the carrier's settings.
struct signalling {
    bool acm = false;
    bool lite = false;
    /// False for a plain byte stream.
    bool gse = true;
    /// Beside that of the configuration.
    std::vector<std::uint8_t> streams;
};

/// Turns data fields into frames in a container.
class writer
{
public:
    /// Throws config_error.
    writer(const writer_config& config, signalling signalling);

    const modcod& default_modcod() const { return d_modcod; }
    /// The bytes that a data field has for packets.
    std::size_t capacity(const modcod& modcod) const;

    /// The data field of the next frame, to be filled from the start.
    mutable_bytes begin(const modcod& modcod);
    /// The frame whose field holds `size` bytes. Valid until the next begin().
    frame_view
    finish(std::size_t size, std::optional<std::uint8_t> stream_id, std::uint16_t syncd);

    /// The container holds back what it has been given until more frames come.
    bool owes_frames() const { return d_t2mi && d_t2mi->is_in_frame(); }

    /// `frames`, `idle_frames`, `frame_bytes`, `padding_bytes` and `symbols`.
    report stats() const;

private:
    std::uint8_t rolloff_code(std::uint8_t stream);
    frame_view wrap(std::size_t used, std::optional<std::uint8_t> stream_id);

    writer_config d_config;
    signalling d_signalling;
    const modcod& d_modcod;
    const modcod* d_current = nullptr;
    /// Room for the longest prefix, and then the frame.
    bytes d_buffer;
    bytes d_wrapped;
    ts_wrapper d_ts;
    std::optional<t2mi_writer> d_t2mi;
    std::bitset<256> d_odd_frame;
    std::uint64_t d_frames = 0, d_idle_frames = 0, d_frame_bytes = 0, d_padding_bytes = 0;
    std::uint64_t d_symbols = 0;
};

/// Adds a received frame in the `l3` container, which leaves out its padding.
void append_l3(bytes& out,
               bytes_view frame,
               const modcod& modcod,
               bool pilots,
               double esn0_db,
               std::uint8_t number);

} // namespace gr::datacast::bbframe
