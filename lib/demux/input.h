// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ts/synchronizer.h"
#include <gnuradio/datacast/bbframe/reader.h>
#include <gnuradio/datacast/ts/config.h>

namespace gr::datacast::ts {

/// Takes the packets of a stream, and hears where the carrier has lost some.
class input_handler : public packet_handler
{
public:
    /// The packets so far were only the wrapping of baseband frames.
    virtual void on_restart() = 0;
    /// Data are missing here, of any PID or of none.
    virtual void on_loss() = 0;
    /// Whether a CRC will check the packet's payload.
    virtual bool will_check(const packet& packet) const = 0;
};

/// Takes the packets of one transport stream out of baseband frames (EN 302 307-1, 5.1;
/// EN 302 755, 5.1).
class frame_unpacker
{
public:
    explicit frame_unpacker(counters& drops) : d_drops(drops) {}

    /// Whether the header is that of a transport stream, and makes sense as one.
    static bool takes(const bbframe::header& header);

    void push(const bbframe::frame& frame, input_handler& handler);
    /// Gives up a packet that began in an earlier frame.
    void abandon(const reason& why);
    std::uint64_t restored_nulls() const { return d_restored_nulls; }

private:
    void deliver(const bbframe::header& header,
                 bytes_view unit,
                 bytes_view next,
                 bool spans_gap,
                 input_handler& handler);

    counters& d_drops;
    bytes d_partial;
    bool d_spans_gap = false;
    std::uint64_t d_restored_nulls = 0;
};

/// Finds a transport stream in its container: bare, in RTP, or in baseband frames, which
/// may themselves come in TS packets.
class input final : private bbframe::frame_sink
{
public:
    /// Throws config_error.
    input(const receiver_config& config, input_handler& handler, counters& drops);

    void receive(const frame_view& frame);
    void pause();
    void finish();
    /// The packets so far hold what was wanted, so frames need not be looked for.
    void settle() { d_searched = d_framed ? 0 : search_limit; }

    bool is_framed() const { return d_framed; }
    /// The packets so far can no longer turn out to be a wrapping.
    bool is_settled() const
    {
        return d_framed || !d_frames || d_searched >= search_limit;
    }
    std::uint64_t skipped_bytes() const
    {
        return d_framed ? 0 : d_packets.skipped_bytes();
    }
    /// The packets that were found in the bytes themselves, and not in frames.
    const synchronizer& bare() const { return d_packets; }
    /// The baseband frames so far. Only while is_framed().
    std::uint64_t frames() const { return d_frames->frames(); }
    /// Sets `container`. Baseband frames take the place of packets in `frames` and
    /// `frame_bytes`, and add to `padding_bytes`.
    void add_stats(report& stats) const;
    /// The streams of the carrier, if there are baseband frames.
    report describe() const { return d_framed ? d_frames->describe() : report(); }

private:
    /// Frames are looked for in this many TS packets.
    static constexpr std::uint64_t search_limit = 1500;

    void deliver(const bbframe::frame& frame) override;
    bool frames_are_outermost() const;
    void turn_to_frames();
    template <typename Step>
    void read_frames(Step step);

    input_handler& d_handler;
    counters& d_drops;
    /// They count only once the input has turned out to be frames.
    counters d_frame_drops;
    synchronizer d_packets;
    std::optional<bbframe::reader> d_frames;
    frame_unpacker d_unpacker;
    bool d_framed = false;
    /// Known once there have been bytes.
    std::optional<bool> d_starts_with_frame;
    std::uint64_t d_searched = 0, d_padding = 0;
    /// The header of the first frame, whose stream is the one that is read.
    std::optional<bbframe::header> d_first;
};

} // namespace gr::datacast::ts

namespace gr::datacast::drop {
inline constexpr reason sliced_ts_packet{
    "sliced_ts_packet", "A TS packet lost one of the baseband frames that it lay in."
};
inline constexpr reason ts_packet_crc{
    "ts_packet_crc", "A TS packet in a baseband frame failed its CRC-8."
};
inline constexpr reason not_ts_frame{
    "not_ts_frame",
    "A baseband frame does not carry a transport stream. Try `link` gse, or `stream_id`."
};
} // namespace gr::datacast::drop
