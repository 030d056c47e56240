// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/flow.h"

namespace gr::datacast::rohc {

/// Reads the packets of types 0, 1 and 2 with their extensions (RFC 3095, 5.7 and 5.11).
class compressed_header
{
public:
    /// `spare` takes a copy of the flow if the packet changes it.
    compressed_header(flow& current, flow& spare, const list_memories& lists)
        : d_flow(&current), d_spare(spare), d_lists(lists)
    {
    }

    /// Reads from behind the CID to the payload, and moves `fields` on to this packet.
    /// With `may_repeat_sn`, the packet may be the one that `fields` came from. Returns
    /// false if it is impossible.
    bool read(std::uint8_t first,
              byte_reader& reader,
              moving_fields& fields,
              bool may_repeat_sn);

    /// The flow as this packet has it.
    flow& result() const { return *d_flow; }
    bool changes_flow() const { return d_flow == &d_spare; }
    /// UO-1-ID changes it for this packet alone (RFC 4815, 6.2).
    bool is_lasting() const { return crc_bits == 7; }

    /// So many bits of number and CRC are as good a witness as a checksum.
    bool has_long_sn() const { return sn.count + crc_bits >= 16; }

    std::uint8_t crc = 0, crc_bits = 3;
    /// How far the sequence number has moved, and how many of its bits came.
    std::int32_t step = 0;
    lsb sn;

private:
    /// The compressed sequence number of an AH, ESP or GRE header.
    struct sequence {
        std::uint8_t level = 0, type = 0;
        lsb bits;
    };

    flow& edit();
    bool has_compressed_id() const;
    bool read_rtp(std::uint8_t first, byte_reader& reader);
    bool read_without_rtp(std::uint8_t first, byte_reader& reader);
    void read_short_extension(byte_reader& reader, lsb& plus_t, lsb& minus_t);
    bool read_extension_3(byte_reader& reader);
    bool read_ip_fields(byte_reader& reader, std::size_t level, std::uint8_t flags);
    bool read_rtp_fields(byte_reader& reader);
    void decode_timestamp(moving_fields& fields) const;
    void decode_ids(moving_fields& fields, std::uint32_t old_sn) const;
    void decode_sequences(std::uint32_t new_sn);

    flow* d_flow;
    flow& d_spare;
    const list_memories& d_lists;
    lsb d_ts, d_id, d_outer_id;
    bool d_scaled = true, d_marker = false;
    std::uint8_t d_sequence_count = 0;
    std::array<sequence, 6> d_sequences;
};

} // namespace gr::datacast::rohc
