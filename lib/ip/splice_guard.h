// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/held_packets.h"
#include "ip/checksum.h"

#include <array>

namespace gr::datacast::ip {

inline constexpr const char* drop_suspects_help =
    "Also drop a packet of which only its own checksum speaks ill. By default it is "
    "delivered, and counted in `suspect_packets`.";

/// How a loss could have joined the head of one packet to the tail of another.
enum class exposure {
    /// It cannot have.
    none,
    /// A loss of just the right size could hide inside the packet.
    seam,
    /// Data are known to be missing inside it, though perhaps only those of others.
    gap
};

/// Keeps such packets out of a link that has no CRC.
///
/// One with a gap inside passes only if its own checksum proves it whole. At a seam, a
/// wrong checksum proves little, since many an honest packet has one. The packet waits
/// for the next ones of its flow, and is suspect if their checksums are usually right and
/// there is a second sign: the flow's identification skips a number just behind it, or
/// the link has lost data. A suspect is refused only near a loss, or if the user says so.
class splice_guard
{
public:
    splice_guard(bool drop_suspects, counters& drops)
        : d_drop_suspects(drop_suspects), d_drops(drops)
    {
    }

    /// The link has lost data just here, or was joined late.
    void note_loss();
    /// Whether what is odd about a packet may now be held against it.
    bool is_wary() const { return d_near_loss > 0 || (d_drop_suspects && d_has_lost); }

    /// In a stream where every packet could hide a loss: whether this one is worth a
    /// check. `next` is the start of the IP packet behind it, if that is one.
    bool doubts(bytes_view packet, bytes_view next) const
    {
        const auto own = byte_reader(packet).u48(), other = byte_reader(next).u48();
        return d_has_lost ||
               (own >> 44 == 4 && static_cast<std::uint16_t>(other - own) > 1);
    }

    /// Gives `deliver` this packet and others, in order, as they are cleared.
    template <typename Deliver>
    [[gnu::always_inline]] void
    pass(const packet_view& packet, exposure risk, Deliver deliver)
    {
        if (risk == exposure::none && is_idle()) [[likely]]
            return deliver(packet);
        packet_callback sink(deliver);
        watch(packet, risk, sink);
    }

    /// Nothing more is coming for now: decides with what is known.
    template <typename Deliver>
    void flush(Deliver deliver)
    {
        packet_callback sink(deliver);
        if (!d_held.empty())
            release(true, sink);
    }

    /// Adds `suspect_packets`, if any has been delivered.
    void add_stats(report& stats) const;
    /// Whether it would pass a packet without a seam unseen.
    bool is_idle() const { return d_to_watch == 0; }
    bool is_holding() const { return !d_held.empty(); }

private:
    struct sighting {
        std::uint32_t flow = 0;
        std::optional<std::uint16_t> id;
        ip::checksum checksum = checksum::absent;
        bool seam = false, is_near_loss = false;
    };
    struct flow_record {
        std::uint32_t flow = 0;
        std::optional<std::uint16_t> last_id;
        std::uint8_t right = 0, wrong = 0;
        /// Its identification goes up by one.
        bool counts = false;

        void add(const sighting& seen);
        bool is_mostly_right() const { return right > 2 * wrong; }
    };
    enum class verdict { deliver, suspect, wait };

    void watch(const packet_view& packet, exposure risk, packet_sink& sink);
    sighting examine(const packet_view& packet, bool seam);
    flow_record& record_of(std::uint32_t flow);
    bool is_suspect(const sighting& seen);
    verdict judge(bool must_decide);
    void release(bool must_decide, packet_sink& sink);

    const bool d_drop_suspects;
    counters& d_drops;
    bool d_has_lost = false;
    /// So many more packets count as near it.
    unsigned d_near_loss = 0;
    /// Packets that are checked whatever their seams: the first, to learn the sender's
    /// habits, and those behind a suspect.
    unsigned d_to_watch = 8;
    std::uint32_t d_last_flow = 0;
    std::uint64_t d_suspects = 0;
    std::array<flow_record, 256> d_flows;
    flow_record d_all;
    held_packets<sighting> d_held{ 16 };
};

} // namespace gr::datacast::ip

namespace gr::datacast::drop {
inline constexpr reason bad_checksum{
    "bad_checksum",
    "A checksum in this packet is wrong where the others of its flow are right, and "
    "data were lost near it or `drop_suspects` is set: it may be the halves of two "
    "packets."
};
inline constexpr reason spans_gap{ "spans_gap",
                                   "Frames were lost in the middle of this packet, and "
                                   "no checksum of its own proves it whole." };
} // namespace gr::datacast::drop
