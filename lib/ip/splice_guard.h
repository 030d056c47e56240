// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/held_packets.h"
#include "ip/checksum.h"

#include <array>

namespace gr::datacast::ip {

/// On a link without a CRC, a loss of just the right size joins the head of one packet to
/// the tail of another. The checksum inside is then wrong, but so it is in many an honest
/// capture. Such a packet waits for the next ones of its flow. It is refused if that
/// flow's checksums are usually right, and there is a second sign: the flow's IP
/// identification skips a number just behind it, or the link has been seen to lose data.
class splice_guard
{
public:
    explicit splice_guard(counters& drops) : d_drops(drops) {}

    /// The link has lost data, or was joined late.
    void arm() { d_armed = true; }
    bool is_armed() const { return d_armed; }

    /// In a stream where every packet could hide a loss: whether this one is worth a
    /// check. `next` is the start of the IP packet behind it, if that is one.
    bool doubts(bytes_view packet, bytes_view next) const
    {
        const auto own = byte_reader(packet).u48(), other = byte_reader(next).u48();
        return d_armed || (own >> 44 == 4 && static_cast<std::uint16_t>(other - own) > 1);
    }

    /// Gives `deliver` this packet and others, in order, as they are cleared. `seam` says
    /// that a loss could hide inside it.
    template <typename Deliver>
    [[gnu::always_inline]] void
    pass(const packet_view& packet, bool seam, Deliver deliver)
    {
        if (!seam && d_to_watch == 0) [[likely]]
            return deliver(packet);
        packet_callback sink(deliver);
        watch(packet, seam, sink);
    }

    /// Nothing more is coming for now: decides with what is known.
    template <typename Deliver>
    void flush(Deliver deliver)
    {
        packet_callback sink(deliver);
        if (!d_held.empty())
            release(true, sink);
    }

    /// How many packets have had to wait so far.
    std::uint64_t suspects() const { return d_suspects; }
    bool is_holding() const { return !d_held.empty(); }

private:
    struct sighting {
        std::uint32_t flow = 0;
        std::optional<std::uint16_t> id;
        ip::checksum checksum = checksum::absent;
        bool seam = false;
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
    enum class verdict { deliver, refuse, wait };

    void watch(const packet_view& packet, bool seam, packet_sink& sink);
    sighting examine(const packet_view& packet, bool seam);
    flow_record& record_of(std::uint32_t flow);
    bool is_suspect(const sighting& seen);
    verdict judge(bool must_decide);
    void release(bool must_decide, packet_sink& sink);

    counters& d_drops;
    bool d_armed = false;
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
    "the stream has lost data: it is probably the halves of two packets."
};
} // namespace gr::datacast::drop
