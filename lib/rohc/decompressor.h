// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/contexts.h"

#include <gnuradio/datacast/core/packet.h>

namespace gr::datacast::rohc {

/// One end of a ROHC channel (RFC 3095 with RFC 4815, and RFC 3843). It sends no
/// feedback, and finds out by itself whether CIDs are small or large.
class decompressor
{
public:
    explicit decompressor(counters& drops);

    /// The IP packet, valid until the next call. It is empty if there is none; a drop has
    /// then been counted, unless the packet held only context or feedback.
    bytes_view decompress(bytes_view packet);

    /// The link has lost data: at most so many bytes, if it knows.
    void note_loss(std::optional<std::size_t> most_bytes = {})
    {
        d_losses.add(most_bytes);
    }

    /// Takes a context's chains from the link's signalling. A dynamic chain may come
    /// alone. If the signalling `repeats`, a context in doubt can wait for it.
    void take(const signalled_context& given, bool repeats = false);

    /// For a link that signals it, and may send no packet from which it could be told.
    void set_max_cid(std::uint16_t max_cid) { d_large_cids = max_cid > max_small_cid; }

    /// Each context, in order of CID.
    report describe() const { return d_contexts.describe(); }

private:
    using state = context_state;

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

    void settle(context& context,
                const moving_fields& fields,
                std::size_t payload_size,
                bool checksum_holds);
    void adopt_spare(context& context);

    counters& d_drops;
    bool d_large_cids = false;
    context_table d_contexts;
    /// A changed flow is tried here, and replaces the context's once it has passed its
    /// CRC.
    std::unique_ptr<flow> d_spare = std::make_unique<flow>();
    const list_memories d_no_lists;
    bytes d_packet, d_segments;
    loss_tally d_losses;
    /// Fingerprints of the last packets, by which a repeat is told from a loss.
    std::array<std::uint32_t, 256> d_recent{};
};

/// Whether `data` starts with an IR packet that passes its CRC.
bool starts_context(bytes_view data);

} // namespace gr::datacast::rohc
