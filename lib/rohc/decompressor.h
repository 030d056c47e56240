// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/contexts.h"

#include <gnuradio/datacast/core/packet.h>

namespace gr::datacast::rohc {

/// One end of a ROHC channel (RFC 3095 with RFC 4815, and RFC 3843). It sends no
/// feedback, and finds out by itself whether CIDs are small or large.
///
/// A 3-bit CRC lets one wrong header in eight through. So a context delivers only while
/// at most `window_size` - 1 packets can have been lost, and otherwise waits for a
/// refresh.
class decompressor
{
public:
    explicit decompressor(counters& drops);

    /// The IP packet, valid until the next call. It is empty if there is none; a drop has
    /// then been counted, unless the packet held only context or feedback.
    bytes_view decompress(bytes_view packet);

    /// The link has lost an unknown number of packets.
    void note_loss() { ++d_losses; }

    /// Takes a context's chains from the link's signalling. A dynamic chain may come
    /// alone.
    void take(const signalled_context& given);

    /// For a link that signals it, and may send no packet from which it could be told.
    void set_max_cid(std::uint16_t max_cid) { d_large_cids = max_cid > max_small_cid; }

    /// Each context, in order of CID.
    report describe() const { return d_contexts.describe(); }

private:
    using state = context_state;

    static constexpr auto most_steps = static_cast<std::int32_t>(window_size);

    /// The compressor counts the packets of these profiles itself, so a gap is a loss. In
    /// the others it may have been in the flow before.
    static bool counts_packets(const flow& flow)
    {
        return flow.profile == profile::udp || flow.profile == profile::ip;
    }

    /// A packet behind its padding and feedback.
    struct framing {
        bytes_view all;
        std::uint8_t first = 0;
        std::uint16_t cid = 0;
        /// Behind the CID.
        byte_reader rest{ {} };
    };

    static std::optional<framing> frame(bytes_view packet, bool large_cids);
    bytes_view take_packet(bytes_view packet);
    bool is_repeat(bytes_view packet) const;
    bytes_view take_segment(bytes_view packet);
    bytes_view take_refresh(bytes_view packet);
    const reason*
    read_refresh(framing& packet, moving_fields& fields, bytes_view& static_chain);
    bytes_view
    accept_refresh(framing& packet, const moving_fields& fields, bytes_view static_chain);
    bytes_view take_compressed(context& context, const framing& packet);
    void adopt_change(context& context, std::uint32_t sn);
    void keep_both_readings(context& context, std::uint32_t sn);
    bytes_view take_uncompressed(const framing& packet);
    bytes_view reject(context& context, const framing& packet, const reason& why);
    bytes_view fail(const reason& why);

    mutable_bytes build(const flow& flow,
                        const moving_fields& fields,
                        bytes_view payload,
                        bool whole_trailer);
    static bool has_right_checksum(const flow& flow, bytes_view packet);
    static bool
    is_later_packet(const flow& flow, const moving_fields& fields, bytes_view packet);

    void adopt_spare(context& context);

    counters& d_drops;
    bool d_large_cids = false;
    context_table d_contexts;
    /// A changed flow is tried here, and replaces the context's once it has passed its
    /// CRC.
    std::unique_ptr<flow> d_spare = std::make_unique<flow>();
    const list_memories d_no_lists;
    bytes d_packet, d_segments;
    std::uint64_t d_losses = 0;
    /// Fingerprints of the last packets, by which a repeat is told from a loss.
    std::array<std::uint32_t, 256> d_recent{};
};

/// Whether `data` starts with an IR packet that passes its CRC.
bool starts_context(bytes_view data);

} // namespace gr::datacast::rohc
