// SPDX-License-Identifier: GPL-3.0-or-later
// GSE in every mode, with reassembly and extension headers. Each part is a frame.
#include "core/crc.h"
#include "target.h"
#include "testing/frames.h"
#include <gnuradio/datacast/bbframe/header.h>
#include <gnuradio/datacast/bbframe/packer.h>
#include <gnuradio/datacast/gse/decoder.h>
#include <gnuradio/datacast/gse/encoder.h>

namespace gr::datacast::fuzz {
namespace {

/// Puts right each frame's DFL and CRCs, and the CRC-32 of each fragmented PDU whose
/// packets are not sliced.
void repair_gse(byte_list& frames)
{
    std::map<int, std::uint32_t> crcs;
    for (auto& frame : frames) {
        if (frame.size() < bbframe::header::size)
            continue;
        const auto hem = (frame[0] >> 6) == 2;
        auto field = mutable_bytes(frame).subspan(bbframe::header::size);
        byte_writer(mutable_bytes(frame).subspan(4)).u16(8 * field.size());
        frame[9] = crc8(bytes_view(frame).first(9)) ^ hem;
        if (hem)
            field = field.subspan(
                std::min<std::size_t>(field.size(), (frame[7] << 8 | frame[8]) / 8));
        while (field.size() >= 3) {
            const bool start = field[0] & 0x80, end = field[0] & 0x40;
            const std::size_t size = 2 + (byte_reader(field).u16() & 0xFFF);
            if (size < 3 || size > field.size())
                break;
            const auto covered = field.subspan(3, size - 3);
            auto& crc = crcs[frame[1] << 8 | field[2]];
            if (!end)
                crc = crc32(covered, start ? crc32_start : crc);
            else if (!start && covered.size() >= crc32_size)
                byte_writer(covered.last(crc32_size))
                    .u32(crc32(covered.first(covered.size() - crc32_size), crc));
            field = field.subspan(size);
        }
        repair_bbframe(frame);
    }
}

std::size_t run_gse(input& given)
{
    if (given.wants_repair())
        repair_gse(given.parts);
    const bbframe::reader_config framing{ .container = bbframe::container::unpadded };
    if (given.bit(6)) {
        bbframe::unpacker unpacker({ framing });
        return drive(unpacker, given.parts);
    }
    gse::decoder_config config{ .framing = framing,
                                .lite = given.bit(0),
                                .tolerate_total_length = given.bit(1),
                                .split_frag_id = given.bit(7),
                                .decompress = given.bit(8) };
    if (given.bit(2))
        config.memory_limit = 2048;
    if (given.bit(4))
        config.extensions = { .protocol_types = { "0x0800", "0x91" },
                              .opaque_types = { "0x91" },
                              .mandatory_extensions = { { "0x90", "3" } } };
    gse::decoder decoder(config);
    if (given.bit(3))
        decoder.set_label({ "02:00:00:00:00:07", "multicast" });
    if (given.bit(10))
        decoder.set_stream_id({ "5" });
    if (given.bit(5))
        return drive(decoder, given.parts);

    std::size_t packets = 0;
    packet_callback sink([&](const packet_view& packet) {
        touch(packet.data);
        for (const auto& header : packet.extensions)
            touch(header.body);
        ++packets;
    });
    for (const bytes_view frame : given.parts) {
        if (given.bit(9) && frame.size() >= bbframe::header::size)
            decoder.push_data_field(frame.subspan(bbframe::header::size), sink);
        else
            decoder.push_frame(frame, sink);
    }
    require(decoder.stats().count("memory_bytes") <= std::int64_t(config.memory_limit),
            "`memory_limit` holds");
    decoder.finish(sink);
    return packets;
}

std::vector<input> gse_seeds()
{
    std::vector<input> seeds;
    const auto add = [&](std::uint16_t mode, gse::encoder_config config,
                         const byte_list& packets = sample_packets(),
                         std::uint16_t type = protocol::unknown) {
        config.framing.frame = bbframe::frame_size::short_;
        config.framing.modcod = "qpsk1/4";
        config.framing.container = bbframe::container::unpadded;
        seeds.push_back({ mode, frames_of(gse::encoder(config), packets, type) });
    };
    for (const std::uint16_t mode : { 0x00, 0x2C, 0x40 }) {
        add(mode, { .labels = { .label = "02:00:00:00:00:07" } });
        add(mode, { .framing = { .hem = true } });
    }
    add(0, { .framing = { .stream_id = 5, .field_crc = true },
             .labels = { .label = "00:00:07" } });
    add(0x20, { .framing = { .hem = true } }, steady_flow(24, 60));
    gse::encoder_config compressing;
    compressing.compression.compress = true;
    add(0x120, compressing, steady_flow(12, 100));
    add(3, { .lite = true });
    add(0, { .extensions = { .timestamps = true, .padding_words = 3 } });
    add(0, { .extensions = { .pdu_concat_bytes = 500 } });
    add(0, {}, byte_list(3, joined({ hex("47010010"), bytes(184) })), protocol::ts);
    add(0, {}, { joined({ hex("020000000007 020000000001 0004"), bytes(4) }) },
        protocol::bridged);
    // A first fragment that is never ended, behind a packet.
    seeds.push_back({ with_floods,
                      { testing::bbframe_of(hex("E003 0800 45  A006 01 0100 0800 45")),
                        testing::bbframe_of(hex("E005 88B5 000000")), flood(33, 15) } });
    seeds.push_back({ with_floods | 1,
                      { testing::bbframe_of(hex("E003 0800 45  A006 01 0100 0800 45")),
                        flood(2, 16) } });
    // A private mandatory header, an optional one, an opaque type, a test packet and LLC.
    seeds.push_back(
        { 0x10,
          { testing::bbframe_of(hex("E00C 0090 AABBCC 0207 1122 0800 45"
                                    "E004 0091 0102  E003 0000 00  E003 0087 00")) } });
    return seeds;
}

const registration gse_target({ "gse", gse_seeds, run_gse });

} // namespace
} // namespace gr::datacast::fuzz
