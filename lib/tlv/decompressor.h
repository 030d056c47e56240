// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/repeats.h"
#include "tlv/hcfb.h"
#include <gnuradio/datacast/tlv/config.h>

#include <bitset>

namespace gr::datacast::tlv {

inline constexpr reason no_context{
    "no_context",
    "A compressed packet came before its flow's full header, or after a sequence gap. "
    "`context_id` gives its payload all the same; see `keep_context` too. A lower "
    "`refresh_packets` at the sender shortens the wait."
};
inline constexpr reason sequence_gap{
    "sequence_gap",
    "A context's sequence number jumped: packets of that flow were lost or repeated."
};
inline constexpr reason bad_compressed_header{
    "bad_compressed_header",
    "A compressed packet has a reserved header type, is cut short, or does not stand for "
    "a plain UDP packet.",
    "ITU-R BT.1869, 4"
};

inline constexpr reason context_filtered{
    "context_filtered", "A compressed packet is not of a context that `context_id` names."
};

class decompressor
{
public:
    /// Throws config_error.
    decompressor(const decoder_config& config, counters& drops);

    struct result {
        /// Nothing if it is dropped, and the reason counted.
        std::optional<packet_view> packet;
        std::uint16_t context_id = 0;
        /// Packets of its context are missing just before it.
        bool after_gap = false;
        /// How many contexts the stream has used.
        std::size_t contexts = 0;
    };
    /// Builds the IP packet in `buffer`.
    result decompress(bytes_view compressed, bytes& buffer);
    /// Takes the sequence number, and any full header, from the start of a packet whose
    /// rest is in doubt. Its context then need not be lost with it.
    void pass_over(bytes_view start, bytes& buffer);

    /// An unknown number of packets was lost.
    void note_loss();

    void add_stats(report& stats) const;
    /// The flows of the contexts, as a list.
    report describe() const;

private:
    struct context {
        stored_header header{};
        /// Nothing until the first packet.
        std::optional<std::uint8_t> next_sn;
        bool usable = false;
        /// Stands for the last packet.
        std::uint16_t mark = 0;
        std::uint64_t packets = 0;
    };

    bool follow_sequence(context& context, std::uint8_t sn);

    bool d_keep_context;
    counters& d_drops;
    std::vector<context> d_contexts;
    /// None means all, and then only with their headers.
    std::bitset<max_contexts> d_chosen;
    bool d_chooses = false, d_cids_change_hands = false;
    std::size_t d_seen = 0;
    std::uint64_t d_full = 0, d_compressed = 0, d_reused = 0, d_missing = 0;
};

} // namespace gr::datacast::tlv
