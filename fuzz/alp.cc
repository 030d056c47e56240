// SPDX-License-Identifier: GPL-3.0-or-later
// ALP, bare or in baseband packets, with the LMT and the RDT. It has no CRC.
#include "target.h"
#include "testing/streams.h"
#include "told_of_gaps.h"
#include <gnuradio/datacast/alp/codec.h>

namespace gr::datacast::fuzz {
namespace {

alp::carrier_config alp_carrier(alp::container_format container)
{
    if (container < alp::container_format::baseband)
        return { container };
    return { container, alp::frame_length::short_frame, "2/15" };
}

rohc::sender_config compressing()
{
    rohc::sender_config config;
    config.compress = true;
    return config;
}

std::size_t run_alp(input& given)
{
    alp::decoder_config config{ .extended_types = { "0x86DD" },
                                .decompress = given.bit(3) };
    if (!given.bit(2))
        config.carrier =
            alp_carrier(static_cast<alp::container_format>(given.bits(0, 2)));
    if (given.bit(7))
        config.carrier = { config.carrier.container };
    if (given.bit(5))
        config.memory_limit = 128 << 10;
    if (given.bit(6))
        alp::probe(testing::flat(given.parts));
    alp::decoder decoder(config);
    if (given.bit(4))
        decoder.set_stream_id({ "7", "none" });
    told_of_gaps source(decoder, given.bit(9));
    return drive(source, given.pushes());
}

std::vector<input> alp_seeds()
{
    using enum alp::container_format;
    const auto null = joined({ hex("471FFF10"), bytes(184, 0xFF) });
    const byte_list ts{ null, joined({ hex("47010010"), bytes(184) }),
                        joined({ hex("47010011"), bytes(184) }) };
    std::vector<input> seeds;
    for (const auto container : { bare, baseband, bits }) {
        const auto add = [&](int flags, alp::encoder_config config,
                             const byte_list& packets,
                             std::uint16_t type = protocol::unknown) {
            config.carrier = alp_carrier(container);
            config.extended_types = { "0x86DD" };
            seeds.push_back(
                { static_cast<std::uint16_t>(static_cast<int>(container) | flags),
                  shortened(frames_of(alp::encoder(config), packets, type)) });
        };
        add(0x44 | in_one_push,
            { .signalling = true,
              .flow = { "destination=239.0.0.1,destination_port=1,plp=1,stream_id=2,"
                        "context_id=3" } },
            container == bits ? steady_flow(9, 20) : sample_packets());
        if (container == bits)
            continue;
        add(0x10,
            { .stream_id = 7, .segment_bytes = 300, .header_extension = "0xF0:aabb" },
            sample_packets());
        add(in_one_push, { .concatenate = true }, sample_packets());
        add(0, {}, steady_flow(20, 80));
        add(0x44, {}, steady_flow(20, 80));
        for (const unsigned mode : { 1, 2, 3 })
            add(0x4C, { .compression = compressing(), .adaptation_mode = mode },
                steady_flow(8, 150));
        add(0, { .delete_nulls = true, .delete_headers = true }, ts, protocol::ts);
        add(0, {}, { hex("FD0002AA") }, protocol::rohc);
        add(0, {}, { hex("02 FFFF 00 0F 0102") }, alp::signalling_protocol);
    }
    return seeds;
}

/// Sets the length of a single packet that fills `packet` (A/330, 5.1.2).
void repair_alp(bytes& packet)
{
    constexpr unsigned ipv4 = 0, signalling = 4, extension = 6, ts = 7;
    const unsigned start = byte_reader(packet).u8(), type = start >> 5;
    const std::size_t header = type == signalling ? 7 : type == extension ? 4 : 2;
    if (packet.size() < header || start & 0x18 || type == ts)
        return;
    byte_writer(packet).u16(type << 13 | ((packet.size() - header) & 0x7FF));
    if (type == ipv4)
        repair_ip(mutable_bytes(packet).subspan(header));
}

/// Each part is one packet of a bare stream.
std::size_t run_alp_packets(input& given)
{
    if (given.wants_repair())
        std::ranges::for_each(given.parts, repair_alp);
    alp::decoder decoder({ .carrier = { alp::container_format::bare },
                           .memory_limit = 128 << 10,
                           .decompress = given.bit(0) });
    if (given.bit(1))
        decoder.set_stream_id({ "2" });
    return drive(decoder, given.parts);
}

std::vector<input> alp_packet_seeds()
{
    const auto ipv4 = joined({ hex("0000"), testing::udp_packet(40) });
    const auto rdt = [](const std::string& table) {
        return hex("8000 02 FFFF 00 0F" + table);
    };
    const std::string fixed = "4011 C0000201 EFFF0101 0FA0 1388",
                      dynamic = "00 40 0067 A0 00 7EF4 1238";
    const auto lmt =
        hex("8000 01 FFFF 00 0F  03 07 01 C0000201 EF000001 0001 0001 FF 02 03");
    return { { 0, { lmt, ipv4, ipv4 } },
             { 1,
               { rdt("003EFF01 00 02 0E" + fixed + dynamic), hex("4000 497EF4AABB"),
                 ipv4 } },
             { 1, { rdt("003D7F01 00 02 0E" + fixed), ipv4, ipv4 } } };
}

const registration alp_target({ "alp", alp_seeds, run_alp });
const registration alp_packets_target({ "alp_packets", alp_packet_seeds,
                                        run_alp_packets });

} // namespace
} // namespace gr::datacast::fuzz
