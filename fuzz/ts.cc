// SPDX-License-Identifier: GPL-3.0-or-later
// Transport streams: their containers and tables, MPE, ULE and PES.
#include "core/crc.h"
#include "tables/sections.h"
#include "target.h"
#include "testing/frames.h"
#include "testing/transport.h"

#include <gnuradio/datacast/mpe/codec.h>
#include <gnuradio/datacast/stream/codec.h>
#include <gnuradio/datacast/ule/codec.h>

namespace gr::datacast::fuzz {
namespace {
using testing::configured;
using testing::ts_packets_in;

/// The bits of `mode` that these targets share.
enum ts_mode : std::uint16_t { raw = 1, given_pid = 2, filtered = 4, framed = 8 };

/// Each part is a PID of two bytes and then a section or SNDU, which this repairs and
/// packs. Raw parts are the stream itself, so that its damage is reached too.
byte_list transport_of(input& given, void (*repair)(mutable_bytes), std::size_t head_size)
{
    if (given.mode & raw) {
        for (auto& part : given.parts)
            if (given.mode & framed && given.wants_repair())
                repair_bbframe(part);
        return given.pushes();
    }
    std::map<std::uint16_t, ts::packetizer> packers;
    byte_list packets;
    for (auto& part : given.parts) {
        if (part.size() < 2 + head_size)
            continue;
        const std::uint16_t pid = byte_reader(part).u16() % ts::pid_count;
        const auto unit = mutable_bytes(part).subspan(2);
        if (given.wants_repair())
            repair(unit);
        auto& packer = packers.try_emplace(pid, pid, 2, head_size).first->second;
        for (packer.add(unit); !packer.empty();)
            packer.write(ts::packet_buffer(packets.emplace_back(ts::packet_size)));
    }
    return packets;
}

void repair_sndu(mutable_bytes sndu)
{
    byte_writer(sndu).u16((sndu[0] & 0x80) << 8 | ((sndu.size() - 4) & 0x7FFF));
    repair_crc32(sndu);
}

byte_list sections_in(const byte_list& frames)
{
    byte_list parts;
    counters ignored;
    std::map<std::uint16_t, ts::section_assembler> assemblers;
    testing::section_function keep([&](std::uint16_t pid, bytes_view section) {
        append_number(parts.emplace_back(), pid, 2);
        append(parts.back(), section);
    });
    for (const auto& packet : ts_packets_in(frames))
        assemblers.try_emplace(testing::pid_of(packet), ignored)
            .first->second.push(ts::parse_packet(packet), keep);
    return parts;
}

template <typename Config>
Config ts_settings(const input& given)
{
    Config config;
    config.stream.container = ts::container_format::ts;
    config.stream.memory_limit = 1 << 20;
    if (given.mode & given_pid)
        config.stream.pid = { "0x100" };
    return config;
}

const text_list rich_multiplex{
    "service=type=mpe,leak_rate=800000",
    "bit_rate=1000000",
    "platform_id=4",
    "platform_name=Имя",
    "bouquet_id=1",
    "announce=target=239.0.0.0/8@192.0.2.0/24,target=10.0.0.1/255.0.0.255,target=ff3e::/"
    "16",
    "announce=target=02:00:00:00:00:01..02:00:00:00:00:09,target=smartcard:01020304,"
    "system=t2,binding=vlan,isp_access_mode=1,telephone=1-2-3-4-5,private_data_specifier="
    "1"
};

/// Containers and tables, which lead to MPE.
std::size_t run_ts(input& given)
{
    const auto parts = transport_of(given, repair_section, 3);
    mpe::decoder_config config;
    config.stream.memory_limit = 1 << 20;
    config.stream.bit_rate = given.bit(4) ? 1'000'000 : 0;
    if (given.mode & filtered)
        config.stream.resolve = { "239.1.2.3@192.0.2.1", "ff3e::1", "02:00:00:00:00:07" };
    if (given.bit(5))
        ts::probe(testing::flat(parts));
    if (given.bit(6))
        config.stream.container = given.mode & framed ? ts::container_format::bbframe
                                                      : ts::container_format::ts;
    if (given.bit(7))
        config.stream.platform_id = 4;
    if (given.bit(8)) {
        ts::decoder decoder(config.stream);
        drive(decoder, parts);
        render(decoder.resolve("10.1.2.1"));
        return decoder.stats().count("frames");
    }
    mpe::decoder decoder(config);
    return drive(decoder, parts);
}

/// A service that signals its buffers, and enough of it to have two PCRs.
byte_list paced_packets()
{
    mpe::encoder sender(configured<mpe::encoder_config>(
        { "bit_rate=400000", "leak_rate=200000", "peak_rate=300000" }));
    sender.push({ testing::udp_packet(1400) }, {});
    byte_list frames;
    for (int i = 0; i < 4; ++i)
        frames.push_back(testing::copy_of(sender.pull(demand::always, {})->data));
    return ts_packets_in(frames);
}

std::vector<input> ts_seeds()
{
    const auto frames = frames_of(
        ts::encoder(configured<ts::multiplex_config>(rich_multiplex)), sample_packets());
    const auto with_events =
        frames_of(mpe::encoder(configured<mpe::encoder_config>({ "eit=true" })),
                  { testing::udp_packet(40) });
    auto many_pids = ts_packets_in(with_events);
    many_pids.push_back(flood(255, 1));
    bytes long_packets, efficient;
    for (const auto& packet : ts_packets_in(frames)) {
        append(long_packets, joined({ packet, bytes(16) }));
        append(efficient, joined({ bytes_view(packet).subspan(1), bytes{ 1 } }));
    }
    // In normal mode, the CRC-8 of each packet stands for the next one's sync byte.
    bytes normal;
    std::uint8_t crc = 0;
    for (const auto& packet : ts_packets_in(frames)) {
        append(normal, joined({ bytes{ crc }, bytes_view(packet).subspan(1) }));
        crc = crc8(bytes_view(packet).subspan(1));
    }
    const auto cut = [&](std::size_t start, std::size_t size, const char* header) {
        return testing::bbframe_of(bytes_view(normal).subspan(start, size), header);
    };
    const byte_list sliced{ cut(0, 476, "d001 05E0 47 0000"),
                            cut(476, normal.size() - 476, "d001 05E0 47 02C0") };
    byte_list rtp;
    for (const auto& frame : frames)
        rtp.push_back(joined({ hex("9021 0001 00000000 00000001 0000 0000"), frame }));
    return { { 0, sections_in(frames) },
             { filtered | 0x10, sections_in(frames) },
             { raw | 0x20, ts_packets_in(frames) },
             { raw, { long_packets } },
             { raw, rtp },
             { raw | framed, sliced },
             { raw, paced_packets() },
             { raw | with_floods, many_pids },
             { 0x80, sections_in(with_events) },
             { raw | framed,
               { testing::bbframe_of(efficient, "f400 0000 00 0000", 1) } } };
}

std::size_t run_mpe(input& given)
{
    auto config = ts_settings<mpe::decoder_config>(given);
    if (given.bit(6))
        config.stream.pid = { "0x100", "0x1000" };
    if (given.bit(4))
        config.mac_address_range = 2;
    const auto parts = transport_of(given, repair_section, 3);
    if (given.bit(5))
        mpe::probe(testing::flat(parts));
    mpe::decoder decoder(config);
    if (given.mode & filtered)
        decoder.set_label({ "02:00:00:00:00:07", "01:00:5e:01:02:03" });
    return drive(decoder, parts);
}

std::vector<input> mpe_seeds()
{
    std::vector<input> seeds;
    for (const auto* option :
         { "llc_snap=true", "section_bytes=300", "mac_address_range=2" }) {
        const auto frames = frames_of(
            mpe::encoder(configured<mpe::encoder_config>({ option })), sample_packets());
        seeds.push_back({ filtered, sections_in(frames) });
        seeds.push_back({ raw | given_pid, ts_packets_in(frames) });
    }
    const auto bridged =
        frames_of(mpe::encoder(), { testing::counting(60) }, protocol::bridged);
    seeds.push_back({ given_pid, sections_in(bridged) });
    return seeds;
}

std::size_t run_ule(input& given)
{
    const auto parts = transport_of(given, repair_sndu, 2);
    if (given.bit(5))
        ule::probe(testing::flat(parts));
    ule::decoder decoder(ts_settings<ule::decoder_config>(given));
    if (given.mode & filtered)
        decoder.set_label({ "02:00:00:00:00:07" });
    return drive(decoder, parts);
}

std::vector<input> ule_seeds()
{
    const auto sndu = [](const char* header) {
        return joined({ hex("0100"), hex(header), testing::udp_packet(200), bytes(4) });
    };
    const byte_list units{ sndu("8000 0800"),
                           sndu("0000 0301 020000000007 00000001 0800"),
                           sndu("8000 0001 020000000001 020000000002 0800"),
                           sndu("8000 0003 0800 00c8") };
    const auto frames = frames_of(ule::encoder(), sample_packets());
    return { { 0, units },
             { given_pid | filtered, units },
             { raw, ts_packets_in(frames) },
             { raw | given_pid, ts_packets_in(frames) } };
}

std::size_t run_pes(input& given)
{
    auto config = ts_settings<stream::decoder_config>(given);
    config.pipe = given.mode & given_pid && given.bit(4);
    if (given.bit(5))
        stream::probe(testing::flat(given.parts));
    stream::decoder decoder(config);
    return drive(decoder, given.parts);
}

std::vector<input> pes_seeds()
{
    std::vector<input> seeds;
    for (const auto& options : std::vector<text_list>{
             { "profile=pipe" },
             { "higher_protocol=tpeg" },
             { "profile=synchronous", "output_rate=800000", "bit_rate=1000000" },
             { "profile=synchronized", "bit_rate=1000000", "psi=false" } })
        for (const std::uint16_t mode : { 0, +given_pid })
            seeds.push_back(
                { mode, ts_packets_in(frames_of(
                            stream::encoder(configured<stream::encoder_config>(options)),
                            { testing::counting(20), testing::counting(400) })) });
    return seeds;
}

const registration ts_target({ "ts", ts_seeds, run_ts });
const registration mpe_target({ "mpe", mpe_seeds, run_mpe });
const registration ule_target({ "ule", ule_seeds, run_ule });
const registration pes_target({ "pes", pes_seeds, run_pes });

} // namespace
} // namespace gr::datacast::fuzz
