// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ts/packet.h"
#include <gnuradio/datacast/bbframe/config.h>
#include <gnuradio/datacast/bbframe/header.h>
#include <gnuradio/datacast/core/link.h>

#include <bitset>

namespace gr::datacast::bbframe {

/// Wraps frames in TS packets, for the `ts` and `t2mi` containers.
class ts_wrapper
{
public:
    explicit ts_wrapper(std::uint16_t pid) : d_packets(pid) {}
    void wrap_ts(bytes_view frame, bytes& out);
    void wrap_t2mi(bytes_view padded_frame, std::uint8_t plp, bytes& out);

private:
    ts::packet_writer d_packets;
    std::uint8_t d_t2mi_count = 0;
    bytes d_t2mi;
};

/// What a link says about its frames, beyond the carrier's settings.
struct signalling {
    bool acm = false;
    bool lite = false;
    /// False for a plain byte stream.
    bool gse = true;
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
