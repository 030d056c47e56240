// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/salvage.h"

#include "tlv/packet.h"

namespace gr::datacast::tlv {
namespace {

constexpr reason before_gap{ "before_gap", "A compressed packet has no checksum, and "
                                           "came just before a gap in a sequence, so it "
                                           "may be the halves of two packets." };

bool ends_with_compressed(bytes_view data, bytes_view value)
{
    return data.size() >= value.size() + header_size &&
           byte_reader(data.last(value.size() + header_size)).u32() ==
               (0x7F030000 | value.size()) &&
           std::ranges::equal(data.last(value.size()), value);
}

} // namespace

[[gnu::always_inline]] inline ip::exposure
salvage::exposure_of(bytes_view packet, const placing& place) const
{
    if (place.before_gap > 0)
        return ip::exposure::gap;
    if (place.verified)
        return ip::exposure::none;
    const auto& next = place.following;
    const bool doubts =
        next ? d_guard.doubts(packet, next->subspan(std::min(header_size, next->size())))
             : d_guard.is_wary();
    return doubts ? ip::exposure::seam : ip::exposure::none;
}

void salvage::offer(const packet_view& packet, const placing& place)
{
    const auto risk = exposure_of(packet.data, place);
    if (d_waiting.empty())
        return pass(packet, risk);
    d_waiting.add(packet, { .risk = risk });
    release(most_waiting);
}

/// In a stream of bytes, only the next sequence number of each context shows that no loss
/// lies inside a compressed packet. So these wait for about that long.
void salvage::offer(bytes_view value,
                    const decompressor::result& found,
                    const placing& place)
{
    const bool seam = place.following && !place.verified;
    // A packet that was cut short may be filled up by the first copy of one that came
    // twice. That leaves no gap.
    if (!d_waiting.empty())
        if (auto& last = d_waiting[d_waiting.size() - 1];
            ends_with_compressed(last.packet.data, value))
            last.note.refused = true;
    for (auto i = found.after_gap ? d_waiting.size() : 0; i-- > 0;) {
        auto& note = d_waiting[i].note;
        note.refused |= note.needs_sequence();
        if (note.context_id == found.context_id)
            break;
    }
    if (found.packet && !seam && d_waiting.empty())
        return pass(*found.packet, ip::exposure::none);
    if (found.packet)
        d_waiting.add(*found.packet, { found.context_id,
                                       seam ? ip::exposure::seam : ip::exposure::none });
    release(found.contexts == 1 ? 1 : std::min(8 * found.contexts, most_waiting));
}

void salvage::release(std::size_t left)
{
    while (d_waiting.size() > left ||
           (!d_waiting.empty() && !d_waiting[0].note.needs_sequence())) {
        const auto& first = d_waiting.pop();
        if (!first.note.refused) {
            // A checksum that we have computed tells the guard nothing.
            pass(first.packet,
                 first.note.context_id ? ip::exposure::none : first.note.risk);
            continue;
        }
        d_drops.count(before_gap);
        // Damage makes up lengths of any size, and the buffers would all keep them.
        if (constexpr std::size_t jumbo = 9000; first.packet.data.size() > jumbo)
            d_waiting.next_buffer() = bytes();
    }
}

void salvage::flush()
{
    release(0);
    d_guard.flush([this](const packet_view& good) { d_next.deliver(good); });
}

} // namespace gr::datacast::tlv
