// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/crc.h"
#include "testing/frames.h"
#include "testing/multiplex.h"
#include <gnuradio/datacast/stream/codec.h>

namespace gr::datacast::ts {
namespace {

/// High efficiency mode (EN 302 755, 5.1): packets without sync byte, in fields of 700
/// bytes. With `delete_nulls`, each has the count of the null packets before it.
byte_list efficient_frames(const byte_list& packets, bool delete_nulls = false)
{
    bytes units;
    std::uint8_t nulls = 0;
    for (const auto& packet : packets) {
        if (delete_nulls && pid_of(packet) == 0x1FFF) {
            ++nulls;
            continue;
        }
        append(units, bytes_view(packet).subspan(1));
        append_number(units, std::exchange(nulls, 0), delete_nulls);
    }
    const std::size_t size = 187 + delete_nulls;
    byte_list frames;
    for (std::size_t at = 0; at < units.size(); at += 700) {
        const auto field =
            bytes_view(units).subspan(at, std::min(700UL, units.size() - at));
        const auto first = (size - at % size) % size;
        const auto syncd = to_hex(first < field.size() ? 8 * first : 0xFFFF, 4).substr(2);
        frames.push_back(bbframe_of(
            field, (delete_nulls ? "f400 0000 00" : "f000 0000 00") + syncd, 1));
    }
    return frames;
}

/// Says that there is a gap before part number `gap`, and leaves out `lost` parts there.
template <typename Decoder>
struct with_gap : collector {
    with_gap(const byte_list& parts,
             std::size_t gap,
             std::size_t lost,
             bool verified = false)
    {
        Decoder decoder;
        for (std::size_t i = 0; i < parts.size(); ++i)
            if (i < gap || i >= gap + lost)
                decoder.receive(
                    { .data = parts[i],
                      .origin = { .verified = verified, .gap = i == gap + lost } },
                    *this);
        decoder.finish(*this);
        drops = summary(decoder.drops());
    }

    std::string drops;
};

/// Packets of the same size, with no UDP checksum to tell their halves apart.
byte_list unchecked_datagrams(std::size_t size)
{
    byte_list all;
    for (unsigned i = 0; i < 12; ++i) {
        auto& packet = all.emplace_back(udp_packet(size, "192.0.2.2", i));
        packet[26] = packet[27] = 0;
        packet.back() = i;
    }
    return all;
}

QA_CASE(ts_reception, a_known_gap_counts_where_the_continuity_counter_fits)
{
    // Each section fills one TS packet, and each datagram four sections.
    auto packets = unchecked_datagrams(600);
    const auto stream = ts_packets_in(multiplex_of(
        packets, { "service=type=mpe,packing=false,section_bytes=160", "psi=false" }));
    CHECK_EQUAL(stream.size(), 48U);
    const with_gap<mpe::decoder> result(stream, 14, 16);
    packets.erase(packets.begin() + 3, packets.begin() + 8);
    CHECK_EQUAL(result.data, packets);
    CHECK_EQUAL(result.drops, "spans_gap=1");
}

QA_CASE(ts_reception, a_gap_costs_nothing_that_a_crc_proves_whole)
{
    const auto packets = unchecked_datagrams(600);
    const auto mpe = ts_packets_in(multiplex_of(packets, { "service=type=mpe" })),
               ule = ts_packets_in(multiplex_of(packets, { "service=type=ule" }));
    for (std::size_t gap = 0; gap < ule.size(); ++gap) {
        CHECK_EQUAL(with_gap<mpe::decoder>(mpe, gap, 0).data, packets);
        CHECK_EQUAL(with_gap<ule::decoder>(ule, gap, 0).data, packets);
    }
    // The first frames are left alone, where nothing has yet shown what a PID carries.
    for (std::size_t gap = 3; gap < 12; ++gap) {
        CHECK_EQUAL(with_gap<mpe::decoder>(efficient_frames(mpe), gap, 0, true).data,
                    packets);
        CHECK_EQUAL(with_gap<ule::decoder>(efficient_frames(ule), gap, 0, true).data,
                    packets);
    }
}

QA_CASE(ts_reception, a_pes_packet_does_not_span_a_known_gap)
{
    byte_list parts;
    for (std::uint8_t i = 0; i < 12; ++i)
        parts.emplace_back(4 * 184 - 6, i);
    const auto stream = ts_packets_in(encode_with<stream::encoder>(
        configured<stream::encoder_config>({ "psi=false" }), parts));
    CHECK_EQUAL(stream.size(), 48U);
    const with_gap<stream::decoder> result(stream, 14, 16);
    parts.erase(parts.begin() + 3, parts.begin() + 8);
    CHECK_EQUAL(result.data, parts);
    CHECK_EQUAL(result.drops, "pes_interrupted=1");
}

QA_CASE(ts_reception, finds_its_pid_from_the_content_and_loses_nothing)
{
    const auto packets = numbered_datagrams(30);
    const auto mpe = multiplex_of(packets, { "service=type=mpe,pid=0x777", "psi=false" }),
               ule = multiplex_of(packets, { "service=type=ule,pid=0x47", "psi=false" });
    const byte_list both{ flat(mpe), flat(ule) };
    CHECK_EQUAL(read_mpe(both).data, packets);
    CHECK_EQUAL(read_ule(both).data, packets);
    CHECK_EQUAL(read_ule(both).drops, "");
    CHECK_EQUAL(mpe::probe(flat(mpe)), match::certain);
    CHECK_EQUAL(mpe::probe(flat(ule)), match::container);
    CHECK_EQUAL(mpe::probe(counting(5000)), match::no);
}

QA_CASE(ts_reception, may_start_anywhere_and_be_cut_anywhere)
{
    const auto packets = numbered_datagrams(40);
    const auto stream = flat(multiplex_of(packets, { "service=type=ule" }));
    std::mt19937 random(6);
    // Four packets of tables come first.
    for (std::size_t skipped = 0; skipped <= 4 * 188; skipped += 47)
        CHECK_EQUAL(
            read_ule(cut_at_random(bytes_view(stream).subspan(skipped), random, 400))
                .data,
            packets);
}

QA_CASE(ts_reception, an_empty_result_is_explained)
{
    const auto stream = multiplex_of(numbered_datagrams(1), { "service=type=ule" });
    CHECK_EQUAL(read_mpe(stream).drops, "no_service=1");
    CHECK_EQUAL(read_ule(stream, { "pid=0x200" }).drops, "no_service=1");
    CHECK_UNEQUAL(read_mpe(stream, { "pid=0x100" }).drops.find("other_content=1"),
                  std::string::npos);
    CHECK_EQUAL(read_ule({ bytes(5000, 1) }).drops, "no_ts_sync=1");
    auto scrambled = ts_packets_in(stream);
    scrambled.back()[3] |= 0x80;
    CHECK_EQUAL(read_ule(scrambled).drops, "scrambled_packet=1");
}

QA_CASE(ts_reception, reads_baseband_frames_and_a_lost_one_costs_only_its_packets)
{
    const byte_list packets = [] {
        byte_list all;
        for (unsigned i = 0; i < 40; ++i)
            all.push_back(udp_packet(100, "192.0.2.2", i));
        return all;
    }();
    auto frames = efficient_frames(ts_packets_in(
        multiplex_of(packets, { "service=type=mpe,packing=false", "psi=false" })));
    const auto whole = read_mpe(frames);
    CHECK_EQUAL(whole.data, packets);
    CHECK_EQUAL(whole.drops, "");
    CHECK(shows(whole.stats, "container:unpadded,frames:11,"));
    CHECK_EQUAL(whole.stats.count("ts_packets"), 40);

    // Bytes 3500 to 4199 belong to packets 18 to 22.
    frames.erase(frames.begin() + 5);
    auto spared = packets;
    spared.erase(spared.begin() + 18, spared.begin() + 23);
    const auto result = read_mpe(frames);
    CHECK_EQUAL(result.data, spared);
    CHECK_EQUAL(result.drops, "continuity_gap=1 sliced_ts_packet=1");
}

QA_CASE(ts_reception, puts_deleted_null_packets_back)
{
    const auto packets = numbered_datagrams(60);
    const auto stream = ts_packets_in(multiplex_of(
        packets, { "service=type=mpe,leak_rate=400000", "bit_rate=2000000" }));
    const auto result = read_mpe(efficient_frames(stream, true));
    CHECK_EQUAL(result.data, packets);
    CHECK_EQUAL(result.stats.count("null_packets"), ts_packets_in(stream, 0x1FFF).size());
    CHECK(shows(result.found, "result:met"));
}

QA_CASE(ts_reception, checks_the_crc_8_of_normal_mode)
{
    const auto packets = numbered_datagrams(1);
    auto stream = ts_packets_in(multiplex_of(packets, { "service=type=ule" }));
    std::uint8_t crc = 0;
    for (auto& packet : stream)
        packet[0] = std::exchange(crc, crc8(bytes_view(packet).subspan(1)));
    stream[1][100] ^= 1;
    const auto result = read_ule({ bbframe_of(flat(stream), "f000 05e0 47 0000") });
    CHECK_EQUAL(result.data, packets);
    CHECK_EQUAL(result.drops, "ts_packet_crc=1");
}

} // namespace
} // namespace gr::datacast::ts
