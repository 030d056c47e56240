// SPDX-License-Identifier: GPL-3.0-or-later
// ROHC packets, and the compressor on any IP packet.
#include "rohc/compressor.h"
#include "rohc/decompressor.h"
#include "rohc_repair.h"
#include "target.h"
#include "testing/flows.h"

namespace gr::datacast::fuzz {
namespace {

/// No ROHC packet starts so. Here it starts a context that a link's table gives: its CID,
/// its profile, the size of its static chain, and both chains.
constexpr std::uint8_t table_entry = 0xF9;

/// Each part is a packet or a table's entry, and an empty one is a loss.
std::size_t run_rohc(input& given)
{
    counters drops;
    rohc::decompressor receiver(drops);
    rohc_repair repair(given.bit(0));
    if (given.bit(1))
        receiver.set_max_cid(given.bit(0) ? rohc::max_large_cid : rohc::max_small_cid);
    std::size_t packets = 0;
    for (auto& part : given.parts) {
        if (byte_reader entry(part); entry.u8() == table_entry) {
            const rohc::signalled_context context{ entry.u8(),
                                                   static_cast<rohc::profile>(entry.u8()),
                                                   entry.take(entry.u8()), entry.rest() };
            repair.take(context);
            receiver.take(context);
            continue;
        }
        if (part.empty())
            receiver.note_loss();
        else if (given.wants_repair())
            repair.mend(part);
        if (given.bit(2))
            rohc::starts_context(part);
        const auto packet = receiver.decompress(part);
        touch(packet);
        packets += !packet.empty();
    }
    if (given.bit(3))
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

/// What other compressors send and ours does not. The CRCs are left to the repair.
std::vector<input> foreign_rohc_seeds()
{
    const auto packets = [](const text_list& texts) {
        byte_list parts;
        for (const auto& text : texts)
            parts.push_back(hex(text));
        return parts;
    };
    const std::string v4 = "C0000201 EFFF0101", udp = "4011" + v4 + "0FA0 1388",
                      ip_fields = "00 40 0067 A0",
                      rtp_fields = "0000 90 08 0001 000000A0",
                      trailer = "AA 02 0102030405060708090A0B0C";
    const auto with_list = [&](const std::string& list) {
        return "FD 02 00" + udp + ip_fields + list + "0000 0001" + trailer;
    };
    const auto rtp = "FD 01 00" + udp + "11223344" + ip_fields + "00" + rtp_fields +
                     "22 01 89 00000001 00000002  07 80A0 14 AA";
    return {
        // AH; GRE; ESP with the NULL cipher, and then with another.
        { 8, packets({ with_list("21 01 80  33 02 0000 00000001 00000001 AABBCCDD"),
                       "10 AABBCCDD AA", "C3 80 C2 2C 40 05 AABBCCDD AA" }) },
        { 0, packets({ with_list("21 01 80  2F B0 0000 00000001 00000002"), "10 0000 AA",
                       "C3 80 C2 2C 10 80000009 0000 AA" }) },
        { 8, packets({ with_list("21 01 80  32 00000001 00000002"), "10" + trailer,
                       "F8 03 00" + ip_fields + "00 00000002 AA" }) },
        // Lists by insertion and removal, and one without a generation.
        { 0, packets({ with_list("22 01 89  3C 00 000000000000  2C 00 000000000000"),
                       "C2 80 C2 2C 80  EA 02 01 40 20  37 80 0000 00000001 00000002 AA",
                       "C3 80 C2 2C 80  80 02 C000 AA", "20 AA" }) },
        // Extension 3 in a UO-1-ID and in a UOR-2, with RTP's fields.
        { 0, packets({ rtp, "82 90 C2 64 3F AA", "83 98 C2 64 3F AA", "20 AA",
                       "C5 05 80 D1 8320 67 09 01 00 8140 28 AA", "A1 30 AA" }) },
        // Three IP headers.
        { 8, packets({ "FD 04 00 4004" + v4 + "4004" + v4 + "C006" + v4 + ip_fields +
                           "00" + ip_fields + "00" + ip_fields + "00 0001 AA",
                       "10" + ip_fields + "00 AA" }) },
        // More contexts than are kept.
        { with_floods | 1, { hex("FC 8100 00 00 4500"), flood(130, 1) } },
        // Uncompressed, with feedback and padding, and in segments.
        { 12, packets({ "E1 FC 00 00 4500", "E0 F1 00 F0 01 00 E1 4500", "FE E1 45",
                        "FF 00 00000000" }) },
        { 3, packets({ "F9 01 02 0E" + udp + ip_fields + "00 0000 0001", "10 01 AA", "",
                       "F9 01 02 0E" + udp,
                       "F8 01 02 00" + ip_fields + "00 0000 0030 AA" }) },
    };
}

std::vector<input> rohc_seeds()
{
    auto seeds = plain_flows();
    for (auto& seed : seeds) {
        rohc::compressor sender({ .rtp_port = { "5004" } });
        for (auto& part : seed.parts)
            part = testing::copy_of(sender.compress({ part }, {}).data);
        // The first packets are the same refresh over again.
        seed.parts.erase(seed.parts.begin(), seed.parts.begin() + 3);
        seed.mode = 0;
    }
    std::ranges::move(foreign_rohc_seeds(), std::back_inserter(seeds));
    return seeds;
}

const registration rohc_target({ "rohc", rohc_seeds, run_rohc });
const registration rohc_compressor_target({ "rohc_compressor", plain_flows,
                                            run_rohc_compressor });

} // namespace
} // namespace gr::datacast::fuzz
