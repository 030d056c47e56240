// SPDX-License-Identifier: GPL-3.0-or-later
#include "bbframe/t2mi.h"

#include "t2/codes.h"

#include <utility>

namespace gr::datacast::bbframe {
namespace {

/// 5.2.7
report describe_t2_timestamp(bytes_view payload)
{
    byte_reader reader(payload);
    const auto first = reader.u48();
    const std::uint64_t rest = std::uint64_t{ reader.u8() } << 32 | reader.u32();
    const auto code = first >> 40 & 0x0F, seconds = first & 0xFF'FFFF'FFFF;
    report out;
    out["kind"] = seconds == 0xFF'FFFF'FFFF ? "null"
                  : seconds == 0            ? "relative"
                                            : "absolute";
    if (code >= std::size(t2::bandwidths))
        return out;
    out["bandwidth"] = t2::bandwidths[code];
    if (seconds == 0xFF'FFFF'FFFF)
        return out;
    out["seconds_since_2000"] = seconds;
    out["microseconds"] =
        static_cast<double>(rest >> 13) / (code == 0 ? 131 : 8 * t2::bandwidths[code]);
    out["utc_offset"] = rest & 0x1FFF;
    return out;
}

} // namespace

void t2mi_monitor::take(std::uint8_t type, bytes_view payload)
{
    if (type == t2mi_type::l1_current)
        return take_l1(payload);
    if (type == t2mi_type::timestamp && payload.size() == 11) {
        ++d_timestamps;
        d_timestamp.assign(payload.begin(), payload.end());
    }
    if (type != t2mi_type::baseband_frame || payload.size() < t2mi_frame_offset)
        return;
    const auto frame = payload.subspan(t2mi_frame_offset);
    if (const auto parsed = header::parse(frame)) {
        auto& plp = d_plps[payload[1]];
        // With several PLPs, one may be a T2 frame ahead of the L1 (5.4).
        d_is_whole &= plp.frames == 0 || plp.frame_idx == payload[0];
        plp = { content_of(*parsed), frame.size(), plp.frames + 1, payload[0] };
    }
}

void t2mi_monitor::compare(const seen_plp& seen,
                           const t2::l1_plp& said,
                           std::uint8_t frame_idx)
{
    const bool is_whole_frame =
        d_is_whole && said.time_il_type == 0 && said.frame_interval == 1;
    if (is_whole_frame && seen.frames > 0 && seen.frame_idx != frame_idx)
        disagree("frame_idx", said.id);
    else if (is_whole_frame && seen.frames != said.num_blocks)
        disagree("number of frames", said.id);
    if (seen.frames == 0)
        return;
    // Nothing in a header tells GSE in normal mode from other continuous streams.
    const bool may_be_gcs = seen.content.payload == t2::gse && !seen.content.hem;
    if (said.payload_type != seen.content.payload &&
        !(may_be_gcs && said.payload_type == t2::gcs))
        disagree("payload type", said.id);
    if (said.mode != t2::unspecified &&
        (said.mode == t2::high_efficiency_mode) != seen.content.hem)
        disagree("mode", said.id);
    const auto name = said.modcod();
    if (std::ranges::none_of(modcods(), [&](const modcod& entry) {
            return entry.standard == standard::t2 && entry.name == name &&
                   entry.kbch == 8 * seen.bytes &&
                   (entry.frame == frame_size::normal) == (said.fec_type == 1);
        }))
        disagree("frame size", said.id);
}

void t2mi_monitor::take_l1(bytes_view payload)
{
    ++d_l1_packets;
    auto parsed =
        t2::l1::from_t2mi(payload.subspan(std::min<std::size_t>(payload.size(), 2)));
    if (parsed) {
        d_l1 = parsed;
        for (const auto& said : d_l1->post.plps)
            compare(d_plps[said.id], said, payload[0]);
    }
    for (auto& [id, seen] : d_plps)
        if (std::exchange(seen.frames, 0) > 0 && parsed &&
            std::ranges::count(d_l1->post.plps, id, &t2::l1_plp::id) == 0)
            disagree("the PLP is not in the L1", id);
    d_bad_l1_packets += !parsed;
    d_is_whole = true;
}

report t2mi_monitor::describe() const
{
    report out =
        report::fields{ { "l1_packets", d_l1_packets }, { "timestamps", d_timestamps } };
    if (d_bad_l1_packets > 0)
        out["malformed_l1_packets"] = d_bad_l1_packets;
    if (d_l1)
        out["l1"] = d_l1->describe();
    if (!d_timestamp.empty())
        out["timestamp"] = describe_t2_timestamp(d_timestamp);
    report::list rows;
    for (const auto& [what, count] : d_disagreements)
        rows.emplace_back(report::fields{ { "stream_id", what.first },
                                          { "about", std::string(what.second) },
                                          { "t2_frames", count } });
    out["disagreements"] = std::move(rows);
    return out;
}

} // namespace gr::datacast::bbframe
