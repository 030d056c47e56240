// SPDX-License-Identifier: GPL-3.0-or-later
// The TLV stream with HCfB, bare or in baseband frames; and its tables.
#include "target.h"
#include "testing/frames.h"
#include "told_of_gaps.h"
#include <gnuradio/datacast/tlv/codec.h>

namespace gr::datacast::fuzz {
namespace {

const tlv::tables_config sample_tables{
    .service = { "id=1,destination=239.0.0.0/8,private_data=aabb",
                 "id=2,source=2001:db8::1,destination=ff3e::/16" },
    .network_name = "Name",
    .network_descriptor = { "0xFE:0801" },
    .tlv_stream = { "id=1,frequency_mhz=12034.36,orbital_position=110,polarization=right,"
                    "symbol_rate=33756100",
                    "id=2,network_id=9" }
};

/// Makes `packet` one TLV packet, with a good section or IP packet in it.
void repair_tlv(bytes& packet)
{
    if (packet.size() < 4 || packet[0] != 0x7F)
        return;
    const auto value = mutable_bytes(packet).subspan(4);
    byte_writer(mutable_bytes(packet).subspan(2)).u16(value.size());
    if (packet[1] == 0xFE)
        repair_section(value);
    else if (packet[1] <= 2)
        repair_ip(value);
}

std::size_t run_tlv(input& given)
{
    const bool framed = given.bit(0);
    bytes stream;
    for (auto& part : given.parts) {
        if (given.wants_repair())
            framed ? repair_bbframe(part) : repair_tlv(part);
        append(stream, part);
    }
    tlv::decoder_config config{ .keep_context = given.bit(3),
                                .look_ahead = 1 + given.bits(4, 2) };
    if (!given.bit(1))
        config.framing.container =
            framed ? bbframe::container::unpadded : bbframe::container::bare;
    if (given.bit(2))
        config.context_id = { "0" };
    if (given.bit(7))
        tlv::probe(stream);
    tlv::decoder decoder(config);
    if (given.bit(6))
        decoder.set_group({ "2001:db8::1@ff3e::1", "239.0.0.0/8" });
    if (given.bit(8))
        decoder.set_service_id({ "1" });
    told_of_gaps source(decoder, given.bit(9));
    return drive(source, given.pushes());
}

std::vector<input> tlv_seeds()
{
    std::vector<input> seeds;
    for (const bool compress : { false, true }) {
        auto packets = frames_of(
            tlv::encoder(
                { .compress = compress, .contexts = 2, .tables = sample_tables }),
            sample_packets());
        packets.push_back(hex("7FFF 0003 FFFFFF"));
        byte_list frames;
        for (const auto& packet : packets)
            frames.push_back(testing::bbframe_of(packet, "7000 0000 B9 0000"));
        for (const std::uint16_t mode : { 0x0000, 0x1040, 0x1082 }) {
            seeds.push_back({ mode, packets });
            seeds.push_back({ static_cast<std::uint16_t>(mode | 1), frames });
        }
        seeds.push_back({ 0, frames_of(tlv::encoder({ .compress = compress }),
                                       steady_flow(24, 20)) });
    }
    return seeds;
}

/// Each part is a section. Packets follow, for the tables to select.
std::size_t run_tlv_tables(input& given)
{
    static const auto traffic = frames_of(tlv::encoder(), sample_packets());
    for (auto& part : given.parts) {
        if (given.wants_repair())
            repair_section(part);
        part = joined({ hex("7FFE 0000"), part });
        byte_writer(mutable_bytes(part).subspan(2)).u16(part.size() - 4);
    }
    given.parts.insert(given.parts.end(), traffic.begin(), traffic.end());
    tlv::decoder decoder(
        { .service_id = { "1", "2" },
          .group = given.bit(0) ? text_list{ "192.0.2.1@239.1.2.3" } : text_list{},
          .memory_limit = given.bit(1) ? 16U << 10 : 4U << 20,
          .framing = { .container = bbframe::container::bare } });
    return drive(decoder, given.parts);
}

std::vector<input> tlv_table_seeds()
{
    auto large = sample_tables;
    for (int id = 3; id < 130; ++id)
        large.service.push_back("id=" + std::to_string(id) + ",destination=ff3e::1");
    std::vector<input> seeds;
    for (const auto& tables : { sample_tables, large }) {
        auto& seed = seeds.emplace_back();
        for (const auto& packet :
             frames_of(tlv::encoder({ .tables = tables }), sample_packets()))
            if (packet[1] == 0xFE)
                seed.parts.emplace_back(packet.begin() + 4, packet.end());
    }
    return seeds;
}

const registration tlv_target({ "tlv", tlv_seeds, run_tlv });
const registration tlv_tables_target({ "tlv_tables", tlv_table_seeds, run_tlv_tables });

} // namespace
} // namespace gr::datacast::fuzz
