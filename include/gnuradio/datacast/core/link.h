// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/counters.h>
#include <gnuradio/datacast/core/options.h>
#include <gnuradio/datacast/core/packet.h>

namespace gr::datacast {

/// How badly the caller of link_encoder::pull() wants a frame.
enum class demand {
    /// Only a frame that waiting packets fill, or any frame if there is no more room.
    /// For input from a file.
    full,
    /// A frame if any packet is due. For live input to a socket or pipe.
    ready,
    /// A frame while anything is left, packing thresholds or not. For the end of input.
    flush,
    /// A frame in any case, idle if need be. For a carrier, which cannot pause. A
    /// transport stream needs `bit_rate` for that.
    always,
};

/// What the source of a received frame knows of it.
struct frame_origin {
    /// It is one whole baseband frame, and its error correction held.
    bool verified = false;
    /// It is one baseband frame whose bounds were guessed, so bytes may have slipped in
    /// it.
    bool guessed = false;
    /// Data are missing just before it. Then `gap_frames` says how many frames, if that
    /// is known.
    bool gap = false;
    std::optional<std::uint32_t> gap_frames;
};

/// One unit of a link's output: a baseband frame, or a run of TLV, ALP or TS packets.
struct frame_view {
    bytes_view data;
    /// The frame's length in bits, where that is not 8 * data.size().
    std::optional<std::size_t> bits;
    /// The MODCOD to send it with, on links that have one.
    std::string_view modcod;
    std::optional<std::uint8_t> stream_id;
    frame_origin origin;

    std::size_t size_in_bits() const { return bits.value_or(8 * data.size()); }
};

using frame_observer = std::function<void(const frame_view&)>;

/// Packets in, frames out. Blocks, Python and the command line drive every link through
/// this. Not thread-safe.
class link_encoder
{
public:
    virtual ~link_encoder() = default;

    /// Queues a copy of the packet. Returns false if it was dropped, and counted.
    virtual bool push(const packet_view& packet, timestamp now) = 0;

    /// The next frame, valid until the next call.
    virtual std::optional<frame_view> pull(demand wanted, timestamp now) = 0;

    /// For input that is not live: push(), and then each full frame to `take`. A link may
    /// do this without its queue. End with pull(demand::flush).
    virtual bool
    send(const packet_view& packet, timestamp now, const frame_observer& take)
    {
        const bool accepted = push(packet, now);
        while (const auto frame = pull(demand::full, now))
            take(*frame);
        return accepted;
    }

    /// While this holds, push() drops nothing for lack of room. When it does not,
    /// pull(demand::full) gives a frame.
    virtual bool has_room() const = 0;

    /// When something that is held back will be due for pull(demand::ready).
    virtual std::optional<timestamp> next_deadline() const { return std::nullopt; }

    /// A live encoder drops packets that wait too long. An encoder starts out not live.
    virtual void set_live(bool live) = 0;

    /// Holds at least `frames`, `packets` (sent whole), `payload_bytes`, `frame_bytes`,
    /// `padding_bytes`, `queued_bytes`, `queue_delay_ms` and `drops`.
    virtual report stats() const = 0;
    virtual const counters& drops() const = 0;
};

/// A link's bytes in, packets out. Not thread-safe.
class link_decoder
{
public:
    virtual ~link_decoder() = default;

    /// Takes the next bytes of the stream, cut anywhere. A datagram is one call.
    virtual void push(bytes_view data, packet_sink& sink) = 0;

    /// As push(), for a source that knows more than the bytes. It may have none, and only
    /// say that there is a gap.
    virtual void receive(const frame_view& frame, packet_sink& sink)
    {
        push(frame.data, sink);
    }

    /// Live input has paused: delivers what was held only to look ahead.
    virtual void pause(packet_sink& /*sink*/) {}

    /// The input has ended: delivers what it can and counts the rest.
    virtual void finish(packet_sink& sink) = 0;

    /// Holds at least `container`, `frames`, `packets`, `payload_bytes`, `frame_bytes`,
    /// `padding_bytes`, `drops` and `violations`.
    virtual report stats() const = 0;
    virtual const counters& drops() const = 0;
    /// Rules that the sender broke without costing a packet.
    virtual const counters& violations() const = 0;

    /// Streams, services and tables seen so far, for `datacast inspect`.
    virtual report describe() const { return {}; }

    /// Shows each baseband frame or TS packet, out of its container, to `observer`. Links
    /// that have neither never call it.
    virtual void watch_frames(frame_observer /*observer*/) {}
};

/// How sure a link is that the first bytes of an input are its own.
enum class match {
    no,
    /// The container is right but holds nothing of this link so far.
    container,
    /// It parses, in a format that has no checksum to prove it.
    likely,
    certain,
};

} // namespace gr::datacast
