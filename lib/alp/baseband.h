// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/alp/config.h>
#include <gnuradio/datacast/core/bytes.h>

#include <array>
#include <utility>

/// ATSC 3.0 baseband packets (A/322, 5.2).
namespace gr::datacast::alp {

/// Code rates, in fifteenths.
inline constexpr int lowest_rate = 2, highest_rate = 13;

/// Kpayload in bytes (A/322, tables 6.1 and 6.2).
constexpr std::size_t
baseband_size(frame_length frame, int fifteenths, outer_coding outer)
{
    const bool normal = frame == frame_length::normal;
    const int bch_bits = normal ? 192 : 168;
    const int parity = outer == outer_coding::bch   ? bch_bits
                       : outer == outer_coding::crc ? 32
                                                    : 0;
    return ((normal ? 64800 : 16200) / 15 * fifteenths - parity) / 8;
}

inline constexpr auto baseband_sizes = [] {
    std::array<std::size_t, 2 * 3 * (highest_rate - lowest_rate + 1)> sizes{};
    auto* next = sizes.data();
    for (const auto frame : { frame_length::short_frame, frame_length::normal })
        for (const auto outer :
             { outer_coding::bch, outer_coding::crc, outer_coding::none })
            for (int rate = lowest_rate; rate <= highest_rate; ++rate)
                *next++ = baseband_size(frame, rate, outer);
    return sizes;
}();

struct baseband_packet {
    /// The bytes of payload before the first ALP packet that starts here, if one does.
    std::optional<std::size_t> pointer;
    std::size_t padding = 0;
    bytes_view payload;
};

/// Nothing if the header or the pointer reaches past the end.
std::optional<baseband_packet> read_baseband(bytes_view packet);

/// Whether `start`, which may be a single byte, could begin a baseband packet of `size`
/// bytes that still has `owed` bytes of an ALP packet to bring.
bool may_point_to(bytes_view start, std::size_t owed, std::size_t size);

/// Slices a run of ALP packets into baseband packets.
class baseband_sender
{
public:
    explicit baseband_sender(std::size_t size) : d_packet(size) {}

    std::size_t capacity() const { return d_packet.size() - 1; }
    bool is_full() const { return d_waiting.size() - d_sent >= capacity(); }
    bool empty() const { return d_waiting.empty(); }

    /// Calls `append_packet` with a buffer until enough waits or it returns false.
    template <typename Append>
    void fill(Append append_packet)
    {
        for (auto start = d_waiting.size(); !is_full() && append_packet(d_waiting);)
            d_last_start = std::exchange(start, d_waiting.size());
    }

    /// The next packet, padded if too little waits. Valid until the next call.
    bytes_view next();
    std::uint64_t padding_bytes() const { return d_padding_bytes; }

private:
    bytes d_packet;
    bytes d_waiting;
    /// Places in the waiting bytes: the first that has not gone, and the last packet.
    std::size_t d_sent = 0, d_last_start = 0;
    /// What is left of a packet that has been begun.
    std::size_t d_owed = 0;
    std::uint64_t d_padding_bytes = 0;
};

} // namespace gr::datacast::alp
