// SPDX-License-Identifier: GPL-3.0-or-later
// ROHC packets, and the tables that carry their chains: GSE's LLC and ALP's RDT.
#include "alp/rdt.h"
#include "llc/descriptors.h"
#include "rohc/decompressor.h"
#include "target.h"
#include "testing/flows.h"

namespace gr::datacast::fuzz {
namespace {

/// Tries every value of the byte that holds the CRC until the packet is taken, since a
/// fuzzer would seldom find it. Only small CID 0 is helped.
void repair_rohc(const byte_list& earlier, bytes& packet)
{
    const std::size_t crc_at = packet[0] < 0x80    ? 0
                               : packet[0] >= 0xE0 ? 2
                                                   : 1 + earlier.size() % 2;
    const unsigned values = packet[0] < 0xC0 ? 8 : packet[0] < 0xE0 ? 128 : 256;
    for (unsigned value = 0; value < values && crc_at < packet.size(); ++value) {
        counters drops;
        rohc::decompressor trial(drops);
        for (const auto& one : earlier)
            trial.decompress(one);
        drops = {};
        trial.decompress(packet);
        if (drops[drop::rohc_crc] == 0)
            return;
        packet[crc_at] =
            (packet[crc_at] & -values) | ((packet[crc_at] + 1) & (values - 1));
    }
}

std::size_t run_rohc(input& given)
{
    counters drops;
    rohc::decompressor receiver(drops);
    std::size_t packets = 0;
    byte_list earlier;
    for (auto& part : given.parts) {
        if (part.empty())
            receiver.note_loss();
        else if (given.wants_repair() && earlier.size() < 3)
            repair_rohc(earlier, part);
        const auto packet = receiver.decompress(earlier.emplace_back(part));
        touch(packet);
        packets += !packet.empty();
    }
    render(receiver.describe());
    return packets;
}

/// Each part is an IP packet, which must come back as it was.
std::size_t run_rohc_compressor(input& given)
{
    rohc::compressor sender(
        { .contexts = given.bit(0) ? 2U : 200U, .refresh_packets = 20 },
        { .wraps_all = true });
    counters drops;
    rohc::decompressor receiver(drops);
    for (auto& part : given.parts) {
        if (given.wants_repair())
            repair_ip(part);
        if (const auto compressed = sender.compress({ part }, {}).data;
            !compressed.empty())
            require(std::ranges::equal(receiver.decompress(compressed), part),
                    "ROHC is lossless");
    }
    return given.parts.size();
}

std::vector<input> plain_flows()
{
    using kind = enum testing::flow_maker::kind;
    std::mt19937 random(1);
    std::vector<input> seeds;
    for (const auto one : { kind::rtp, kind::udp, kind::esp, kind::other }) {
        for (const auto& versions :
             std::vector<std::vector<int>>{ { 4 }, { 6 }, { 4, 6 }, { 4, 4 } }) {
            testing::flow_maker flow{
                .kind = one, .versions = versions, .options = { 1 }, .csrcs = 2
            };
            auto& seed = seeds.emplace_back(input{ 0x8000 });
            for (int i = 0; i < 14; ++i) {
                if (i > 7)
                    flow.disturb(random);
                seed.parts.push_back(flow.next());
            }
        }
    }
    return seeds;
}

std::vector<input> rohc_seeds()
{
    auto seeds = plain_flows();
    for (auto& seed : seeds) {
        rohc::compressor sender({ .rtp_port = { "5004" } });
        for (auto& part : seed.parts)
            part = testing::copy_of(sender.compress({ part }, {}).data);
        // The repair reaches the first packets, so those are made to differ.
        seed.parts.erase(seed.parts.begin(), seed.parts.begin() + 3);
        seed.mode = 0;
    }
    return seeds;
}

std::size_t run_rohc_tables(input& given)
{
    counters drops;
    rohc::decompressor receiver(drops);
    std::size_t tables = 0;
    for (const auto& part : given.parts) {
        if (alp::rdt table; given.bit(0) && table.read(part)) {
            ++tables;
            render(table.describe());
            for (const auto& context : table.contexts)
                receiver.take(context);
        } else if (const auto known = llc::tables::parse(part)) {
            ++tables;
            render(llc::describe_tables(*known));
            render(
                llc::describe_places(*known, llc::resolve(*known, { hex("efff0101") })));
            require(llc::tables::parse(known->build()).has_value(),
                    "tables can be rebuilt");
        } else {
            touch(receiver.decompress(part));
        }
    }
    return tables;
}

std::vector<input> rohc_table_seeds()
{
    const std::string chain = "4011c0000201efff01010fa01388";
    const auto loop = [](const std::string& text) {
        return *section::parse_descriptors(hex(text));
    };
    const llc::tables all{
        .lcd =
            llc::link_control{ loop("400e00010117572502750008140401 92 410d0001 03000f "
                                    "07 0001 00000001 00 420b0001 00 07 0001 00000001 00 "
                                    "4312 0001 000000 0002 0000 0007 0001 00000001 00"),
                               { { 1, loop("44050000010000") } } },
        .ncd =
            llc::network_control{ loop("0c04656e6741 5003000100 5101ff"),
                                  { { loop("0f05efff010120"),
                                      loop("55020001 5403000141 531100020e" + chain) } } }
    };
    return { { 0, { all.build() } },
             { 1,
               { hex("003eff01 00020e" + chain + "00400067a0007ef41238"),
                 hex("497ef4aabb") } } };
}

const registration rohc_target({ "rohc", rohc_seeds, run_rohc });
const registration rohc_compressor_target({ "rohc_compressor", plain_flows,
                                            run_rohc_compressor });
const registration rohc_tables_target({ "rohc_tables", rohc_table_seeds,
                                        run_rohc_tables });

} // namespace
} // namespace gr::datacast::fuzz
