// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/repeats.h"
#include "gse/format.h"
#include <gnuradio/datacast/core/packet.h>

#include <array>

namespace gr::datacast::gse {

/// The buffers and rules that the reassemblers of all streams share.
class reassembly_context
{
public:
    reassembly_context(const profile& limits,
                       std::size_t memory_limit,
                       bool tolerate_total_length,
                       counters& drops,
                       counters& violations);

    /// An empty buffer with room for `size` bytes, or nothing if that would pass the
    /// limit.
    std::optional<bytes> take(std::size_t size);
    void give_back(bytes&& buffer);

    /// The bytes of all buffers, in use or spare.
    std::size_t memory() const { return d_memory; }

    const profile limits;
    const bool tolerate_total_length;
    counters& drops;
    counters& violations;
    /// Set when fragments show a loss that nobody has told of.
    bool has_found_loss = false;

private:
    std::size_t d_limit;
    std::size_t d_memory = 0;
    std::vector<bytes> d_spare;
};

/// Rebuilds fragmented PDUs of one generic stream (TS 102 606-1, A.2).
class reassembler
{
public:
    explicit reassembler(reassembly_context& context) : d_context(context) {}

    /// `covered` is the Start packet from Total_Length on, as the CRC covers it. `label`
    /// is the one in force, and `label_size` what it takes on the wire.
    void
    start(std::uint8_t frag_id, bytes_view covered, label label, std::size_t label_size);

    /// Notes a PDU that the receiver does not want, so that its fragments pass in
    /// silence.
    void skip(std::uint8_t frag_id);

    /// Takes an Intermediate packet's data.
    void add(std::uint8_t frag_id, bytes_view data);

    /// Takes an End packet's data and CRC, and returns the PDU that it completes. The
    /// view is valid until the next call.
    std::optional<packet_view> end(std::uint8_t frag_id, bytes_view data_and_crc);

    bool is_open(std::uint8_t frag_id) const
    {
        return d_slots[frag_id].state != state::idle;
    }

    /// Whether that PDU began in the frame before this one.
    bool has_just_begun(std::uint8_t frag_id) const
    {
        return is_open(frag_id) && d_slots[frag_id].first_frame + 1 == d_frame;
    }
    void abandon(std::uint8_t frag_id, const reason& why)
    {
        close(d_slots[frag_id], &why);
    }

    /// Frames are known to be missing, which accounts for the PDUs that they break.
    void note_gap() { d_explained_until = d_frame + d_context.limits.lifetime; }

    /// Abandons PDUs begun more than 255 frames ago.
    void next_frame();
    void abandon_all(const reason& why);

private:
    enum class state : std::uint8_t { idle, filling, skipping };
    struct slot {
        reassembler::state state = state::idle;
        std::uint8_t header_size = 0;
        std::uint16_t fragments = 0;
        std::uint32_t expected_size = 0;
        std::uint64_t first_frame = 0;
        datacast::label label;
        /// Total_Length, Protocol_Type, the label and the data so far.
        bytes buffer;
        repeated_piece repeat;
    };

    slot& open(std::uint8_t frag_id);
    void note_loss() { d_context.has_found_loss |= d_frame >= d_explained_until; }
    bool extend(slot& slot, bytes_view data);
    void close(slot& slot, const reason* why, state next = state::idle);

    reassembly_context& d_context;
    std::array<slot, frag_id_count> d_slots;
    std::uint64_t d_frame = 0;
    /// No open PDU began before this frame.
    std::uint64_t d_oldest = 0;
    std::uint64_t d_explained_until = 0;
};

} // namespace gr::datacast::gse
