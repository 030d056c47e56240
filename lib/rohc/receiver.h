// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/decompressor.h"

namespace gr::datacast::rohc {

inline constexpr const char* decompress_help =
    "Undo ROHC header compression, and keep the tables that go with it. Without this, "
    "both "
    "are delivered as they came.";

/// ROHC in a link's receiver. If it is not asked to decompress, it still learns the
/// contexts, for describe().
class receiver
{
public:
    receiver(bool decompress, counters& drops)
        : d_decompresses(decompress), d_decompressor(decompress ? drops : d_ignored)
    {
    }

    bool decompresses() const { return d_decompresses; }

    /// Takes a ROHC packet, and returns whether there is something to deliver in its
    /// place.
    bool take(packet_view& packet)
    {
        ++d_packets;
        const auto data = d_decompressor.decompress(packet.data);
        if (!d_decompresses)
            return true;
        packet.data = data;
        packet.protocol_type =
            !data.empty() && data[0] >> 4 == 6 ? protocol::ipv6 : protocol::ipv4;
        return !data.empty();
    }
    void take(const signalled_context& context) { d_decompressor.take(context, true); }
    void set_max_cid(std::uint16_t max_cid) { d_decompressor.set_max_cid(max_cid); }
    /// The link has lost data: at most so many bytes of them, if it knows.
    void note_loss(std::optional<std::size_t> most_bytes = {})
    {
        d_decompressor.note_loss(most_bytes);
    }

    void add_stats(report& stats) const
    {
        if (d_packets > 0)
            stats[d_decompresses ? "rohc_packets" : "rohc_left_compressed"] = d_packets;
    }
    void describe(report& found) const
    {
        if (auto all = d_decompressor.describe();
            !std::get<report::list>(all.value()).empty())
            found["rohc_contexts"] = std::move(all);
    }

private:
    bool d_decompresses;
    counters d_ignored;
    decompressor d_decompressor;
    std::uint64_t d_packets = 0;
};

} // namespace gr::datacast::rohc
