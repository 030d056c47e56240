// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/crc.h"
#include "rohc/dissection.h"

namespace gr::datacast::rohc {

/// Follows the headers of one flow, and writes each in the shortest form that can be
/// decoded from any of the last `window_size` packets. What seldom changes goes in a
/// dynamic chain.
///
/// Only RTP, whose UDP checksum proves its sequence number, sends the IPv4 identification
/// as an offset from that number. Elsewhere a loss of 16 packets would make it wrong
/// unseen.
class flow_compressor
{
public:
    /// For the flow's first packet. `sn` starts the count of profiles that have none.
    void start(std::uint16_t sn);

    /// Takes the next header. Returns false if the dynamic chain has changed.
    bool follow(const dissection& shape, bytes_view packet);

    /// These are of the header that was taken last.
    std::size_t header_size() const { return d_size; }
    void write_dynamic_chain(byte_writer& out) const;
    /// Returns false if no compressed header has enough bits. The CID is left out.
    /// `long_sn` asks for nine bits or more of the sequence number, and the longer CRC.
    bool write_compressed(byte_writer& out, bool long_sn) const;
    bool has_next_sn() const
    {
        return now().sn == d_window[(d_packets - 1) % d_window.size()].sn + 1;
    }

private:
    struct values {
        std::uint32_t sn = 0, ts = 0;
        /// Of the inner header.
        std::uint16_t id = 0;
    };
    enum class id_habit : std::uint8_t { counting, swapped, random, constant };
    /// The bits that each field needs.
    struct needs {
        unsigned sn = 0, ts = 0, id = 0;
        bool scaled = true;
    };

    bool has_same_fields(const dissection& shape, bytes_view packet) const;
    bool follow_id(const values& last, const values& now);
    bool follow_stride(const values& last, const values& now);
    void prepare_crc();
    std::uint16_t id_offset(const values& of) const;
    bool has_id_offset() const { return d_id_habit <= id_habit::swapped; }
    needs bits_needed() const;
    bool write_rtp(byte_writer& out, const needs& wanted) const;
    bool write_without_rtp(byte_writer& out, const needs& wanted) const;
    const values& now() const { return d_window[d_packets % d_window.size()]; }
    std::uint8_t crc(unsigned bits) const { return d_crc.of(d_header.data(), bits); }

    dissection d_shape;
    bytes d_header;
    std::size_t d_size = 0;
    header_crc d_crc;
    /// This packet's values, and those before it.
    std::array<values, 8> d_window;
    std::uint64_t d_packets = 0;
    /// Packets in a row that were just what the one before them predicted.
    unsigned d_predictable = 0;
    id_habit d_id_habit = id_habit::random, d_id_trend = id_habit::random;
    unsigned d_id_trend_packets = 0, d_stride_trend_packets = 0;
    std::uint32_t d_stride = 1, d_stride_trend = 0;
    std::uint8_t d_generation = 0;
};

} // namespace gr::datacast::rohc
