// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "testing/frames.h"

#include <gnuradio/datacast/gse/decoder.h>
#include <gnuradio/datacast/gse/encoder.h>

#include <map>
#include <set>

/// What the GSE tests share.
namespace gr::datacast::testing {

inline constexpr auto label_a = label::six_byte(0x020000000007);
inline constexpr auto label_b = label::six_byte(0x020000000008);
inline constexpr auto label_c = label::six_byte(0x020000000009);
/// An EtherType for local experiments, so that nothing looks into the payload.
inline constexpr std::uint16_t any_type = 0x88B5;

inline gse::encoder_config short_frames(const char* modcod = "qpsk1/4")
{
    return { .framing = { .frame = bbframe::frame_size::short_, .modcod = modcod } };
}

/// A payload that starts with `serial`, as far as it has room.
inline bytes numbered(std::size_t size, unsigned serial)
{
    bytes data;
    append_number(data, serial, 4);
    append(data, counting(size, serial));
    data.resize(size);
    return data;
}

/// A PDU as the frames show it, found without the decoder.
struct sighting {
    bytes data;
    label destination;
    std::set<std::size_t> frames;
    std::size_t fragments = 0, largest_packet = 0;
    std::uint8_t frag_id = 0;
};

/// The PDUs of one stream of padded frames, in the order that they end.
inline std::vector<sighting> sight(const byte_list& frames, bool field_crc = false)
{
    bytes all;
    std::vector<std::size_t> frame_of;
    for (std::size_t index = 0; index < frames.size(); ++index) {
        append(all, field_of(frames[index]));
        all.resize(all.size() - (field_crc ? 4 : 0));
        frame_of.resize(all.size(), index);
    }
    std::vector<sighting> done;
    std::map<int, sighting> open;
    label last;
    for (byte_reader stream(all); !stream.empty();) {
        const auto at = all.size() - stream.remaining();
        const auto word = stream.u16();
        byte_reader packet(stream.take(word & 0xFFF));
        const bool start = word & 0x8000, end = word & 0x4000;
        const int id = start && end ? -1 : packet.u8();
        auto& pdu = open[id];
        if (start) {
            packet.skip(end ? 2 : 4);
            if (const auto type = word >> 12 & 3; type != 3)
                last = label::read(packet, type == 0 ? 6 : type == 1 ? 3 : 0);
            pdu = { .destination = last, .frag_id = static_cast<std::uint8_t>(id) };
        }
        append(pdu.data, packet.take(packet.remaining() - (end && !start ? 4 : 0)));
        const std::size_t size = 2 + (word & 0xFFF);
        for (auto frame = frame_of.at(at); frame <= frame_of.at(at + size - 1); ++frame)
            pdu.frames.insert(frame);
        ++pdu.fragments;
        pdu.largest_packet = std::max(pdu.largest_packet, size);
        if (end)
            done.push_back(std::move(pdu));
    }
    return done;
}

inline collector decoded(const byte_list& frames, const gse::decoder_config& config = {})
{
    gse::decoder decoder(config);
    collector out;
    for (const auto& frame : frames)
        decoder.push_frame(frame, out);
    decoder.finish(out);
    CHECK_EQUAL(summary(decoder.drops()) + summary(decoder.violations()), "");
    return out;
}

} // namespace gr::datacast::testing
