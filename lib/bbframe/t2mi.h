// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "t2/frame_plan.h"
#include "ts/packet.h"

#include <gnuradio/datacast/bbframe/config.h>
#include <gnuradio/datacast/bbframe/header.h>

#include <map>

/// The DVB-T2 modulator interface (TS 102 773).
namespace gr::datacast::bbframe {

namespace t2mi_type {
inline constexpr std::uint8_t baseband_frame = 0x00, l1_current = 0x10, timestamp = 0x20;
}
inline constexpr std::size_t t2mi_header_size = 6, t2mi_frame_offset = 3;

/// Throws config_error.
t2::frame_plan plan_t2_frame(const writer_config& config, std::size_t plps = 1);

/// What L1 signalling has to say of the PLP that a frame is in.
t2::plp_content content_of(const header& header);

/// Writes a feed. Each T2 frame has a PAT and a PMT, its baseband frames, a timestamp and
/// its L1. Frames of DVB-S2 have no T2 frames, and go alone.
class t2mi_writer
{
public:
    /// Throws config_error. `streams` are the PLPs that are known beforehand.
    t2mi_writer(const writer_config& config,
                t2::payload_type payload,
                const std::vector<std::uint8_t>& streams);

    /// Replaces `out` with the TS packets for this frame, which has its padding.
    void write(bytes_view frame, std::uint8_t plp, bytes& out);
    /// The T2 frame has begun, and is not full.
    bool is_in_frame() const { return d_blocks > 0; }
    void add_stats(report& stats) const;

private:
    void admit(std::uint8_t plp, bytes& out);
    void write_frame(bytes_view frame, t2::plp_content& plp, bytes& out);
    void end_frame(bytes& out);
    void write_tables(bytes& out);
    void write_packet(std::uint8_t type, bytes_view start, bytes_view rest, bytes& out);

    writer_config d_config;
    t2::payload_type d_payload;
    std::optional<t2::frame_plan> d_plan;
    std::vector<t2::plp_content> d_plps;
    /// It has no room for another PLP.
    bool d_l1_is_full = false;
    ts::packet_writer d_packets, d_pat, d_pmt;
    bytes d_packet;
    std::uint8_t d_count = 0, d_frame_idx = 0, d_superframe_idx = 0;
    std::size_t d_blocks = 0;
    std::uint64_t d_t2_frames = 0, d_unsignalled = 0;
};

/// Keeps a feed's last L1 and timestamp, and checks its baseband frames against them.
class t2mi_monitor
{
public:
    void take(std::uint8_t type, bytes_view payload);
    void note_loss() { d_is_whole = false; }
    report describe() const;

private:
    struct seen_plp {
        t2::plp_content content;
        std::size_t bytes = 0;
        /// Baseband frames since the last L1, and the T2 frame that they name.
        std::size_t frames = 0;
        std::uint8_t frame_idx = 0;
    };

    void take_l1(bytes_view payload);
    void compare(const seen_plp& seen, const t2::l1_plp& said, std::uint8_t frame_idx);
    void disagree(const char* about, std::uint8_t plp)
    {
        ++d_disagreements[{ plp, about }];
    }

    std::map<std::uint8_t, seen_plp> d_plps;
    std::optional<t2::l1> d_l1;
    bytes d_timestamp;
    /// Nothing has been lost since an L1.
    bool d_is_whole = false;
    std::uint64_t d_l1_packets = 0, d_bad_l1_packets = 0, d_timestamps = 0;
    std::map<std::pair<std::uint8_t, std::string_view>, std::uint64_t> d_disagreements;
};

} // namespace gr::datacast::bbframe
