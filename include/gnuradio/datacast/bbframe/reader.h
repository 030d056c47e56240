// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/bbframe/config.h>
#include <gnuradio/datacast/bbframe/header.h>
#include <gnuradio/datacast/core/link.h>

#include <memory>

namespace gr::datacast::bbframe {

/// A received baseband frame. The views are valid only while it is being delivered.
struct frame {
    bbframe::header header;
    /// Header and data field, and the padding if it came along. Empty if `bare`.
    bytes_view data;
    /// The data field's whole bytes, less any CRC-32, which has been checked.
    bytes_view data_field;
    /// The size on air, if the container tells it, or else that of `data`.
    std::size_t size = 0;
    /// Null unless the container tells it.
    const bbframe::modcod* modcod = nullptr;
    /// The container had no frames: this is just a run of whole GSE packets.
    bool bare = false;
    /// No header follows where one should, so bytes may have slipped in this frame.
    bool unconfirmed = false;
    /// Its error correction held, so it is as it was sent.
    bool verified = false;
    /// As in frame_origin.
    bool gap = false;
    std::optional<std::uint32_t> gap_frames;
};

class frame_sink
{
public:
    virtual ~frame_sink() = default;
    virtual void deliver(const frame& frame) = 0;
    /// Frames are known to be missing before the next one, which says so too.
    virtual void loss() {}
};

/// Finds the baseband frames in any of the containers. Not thread-safe.
class reader
{
public:
    /// Counts damage in `drops`, which must outlive it. Throws config_error.
    reader(const reader_config& config, counters& drops);
    ~reader();

    /// As link_decoder's functions of these names.
    void push(bytes_view data, frame_sink& sink);
    void receive(const frame_view& frame, frame_sink& sink);
    void pause(frame_sink& sink);
    void finish(frame_sink& sink);

    /// Takes one frame, header first, whose bounds are known.
    void push_frame(bytes_view data, frame_sink& sink);

    /// Thread-unsafe like the rest. Throws config_error.
    void set_stream_id(const text_list& stream_id);

    /// Good frames of any stream and type so far.
    std::uint64_t frames() const;
    /// `container`, `frames` and `frame_bytes`.
    report stats() const;
    /// Each stream's type, signalling, frame sizes and MODCODs.
    report describe() const;

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::datacast::bbframe
