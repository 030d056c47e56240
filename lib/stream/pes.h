// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ts/packet.h"

/// PES packets that carry data (ISO/IEC 13818-1, 2.4.3.6; EN 301 192, table 1).
namespace gr::datacast::stream {

/// The start code, stream_id and PES_packet_length.
inline constexpr std::size_t pes_prefix_size = 6;
inline constexpr std::size_t max_pes_size = pes_prefix_size + 0xFFFF;
/// The most that write_pes() puts before the data.
inline constexpr std::size_t max_pes_header_size = 23;

inline constexpr std::uint8_t synchronous_data = 0x21, synchronized_data = 0x22;
inline constexpr std::uint64_t ticks_per_microsecond = ts::clock_hz / 1'000'000;
/// The range of a packet's timestamp_us.
inline constexpr std::int64_t microseconds_per_hour = 3'600'000'000;

struct pes_packet {
    /// Nothing in an asynchronous stream, which has none of the other fields either.
    std::optional<std::uint8_t> data_identifier;
    std::uint8_t sub_stream_id = 0;
    /// The PTS and its extension, in 27 MHz ticks.
    std::optional<std::uint64_t> presentation_time;
    std::optional<std::uint32_t> output_rate;
    bytes_view data;
};

/// Replaces `out`. The data must fit PES_packet_length.
void write_pes(const pes_packet& packet, bytes& out);

/// `whole` is as long as it declares. If it is bad, counts why and gives nothing.
std::optional<pes_packet> parse_pes(bytes_view whole, counters& drops);

} // namespace gr::datacast::stream

namespace gr::datacast::drop {
inline constexpr reason pes_start{
    "pes_start",
    "A PES packet has no start code or no length; if the PID is a data pipe, set `pipe`.",
    "EN 301 192, 5.1"
};
inline constexpr reason pes_header{ "pes_header",
                                    "The headers of a PES packet reach past its end.",
                                    "EN 301 192, 6.1" };
inline constexpr reason pes_interrupted{ "pes_interrupted",
                                         "A PES packet lost one of its TS packets." };
inline constexpr reason pes_cut_short{
    "pes_cut_short", "A PES packet began before the previous one had ended.",
    "ISO/IEC 13818-1, 2.4.3.7"
};
inline constexpr reason scrambled_pes{ "scrambled_pes", "A PES packet is scrambled." };
inline constexpr reason other_pes{
    "other_pes", "A PES packet is not of a private stream, so it holds no data service. "
                 "It may be audio or video; check `pid`."
};
inline constexpr reason other_pid{
    "other_pid", "A TS packet belongs to a further data stream; `pid` selects it."
};
inline constexpr reason no_pes_start{
    "no_pes_start", "No PES packet starts on the PID; if it is a data pipe, set `pipe`."
};
} // namespace gr::datacast::drop
