// SPDX-License-Identifier: GPL-3.0-or-later
// GSE's Logical Link Control, with the packets that it chooses and whose chains it
// carries.
#include "llc/descriptors.h"
#include "target.h"
#include "testing/frames.h"
#include <gnuradio/datacast/gse/decoder.h>

namespace gr::datacast::fuzz {
namespace {

/// An index that lists each of the tables, and then those (TS 102 606-2, 5.1.1).
bytes indexed(const byte_list& tables)
{
    bytes index{ 0xB3, tables[0][1], tables[0][2], 0xC1 }, body;
    index.push_back(tables.size());
    for (const auto& table : tables) {
        append_number(index, table[0] << 8 | table[3], 2);
        append_number(index, body.size(), 4);
        append(body, table);
    }
    return joined({ index, body });
}

/// The first byte of a part says what it is. B3 is a whole LLC packet. A run of parts
/// from B4 to BF are the tables of one, and get their index here. The rest is ROHC.
std::size_t run_llc(input& given)
{
    gse::decoder_config config{ .framing = { .container = bbframe::container::unpadded },
                                .decompress = !given.bit(0) };
    if (given.bit(1))
        config.resolve = { "239.255.1.1", "ff3e::1@2001:db8::1", "02:00:00:00:00:07" };
    gse::decoder decoder(config);
    byte_list frames, tables;
    std::size_t parsed = 0;
    const auto send = [&](std::uint16_t type, bytes_view data) {
        bytes packet;
        append_number(packet, (0xE002 + (data.size() & 0xFFF)) << 16 | type, 4);
        frames.push_back(
            testing::bbframe_of(joined({ packet, data }), "5000 0000 00 0000"));
        const auto known =
            type == protocol::llc ? llc::tables::parse(data) : std::nullopt;
        parsed += known.has_value();
        require(!known || llc::tables::parse(known->build()), "tables can be rebuilt");
    };
    given.parts.emplace_back();
    for (const auto& part : given.parts) {
        if (part.size() >= 4 && part[0] >= 0xB4 && part[0] <= 0xBF) {
            tables.push_back(part);
            continue;
        }
        if (!tables.empty())
            send(protocol::llc, indexed(std::exchange(tables, {})));
        if (!part.empty())
            send(part[0] == 0xB3 ? protocol::llc : protocol::rohc, part);
    }
    drive(decoder, frames);
    if (given.bit(2))
        render(decoder.resolve("239.255.1.1"));
    return parsed;
}

std::vector<input> llc_seeds()
{
    const auto loop = [](const std::string& text) {
        bytes length;
        append_number(length, hex(text).size(), 2);
        return joined({ length, hex(text) });
    };
    const auto lcd = [&](const std::string& phy) {
        return joined({ hex("B4 0001 C1"), loop(phy), hex("0001 0001"),
                        loop("4405 00 0001 0000") });
    };
    const auto ncd = [&](const std::string& targets, const std::string& operations) {
        return joined({ hex("B5 0001 C1"), loop("0C04 656E67 41  5003 0001 00  5101 FF"),
                        loop(targets), loop(operations) });
    };
    const auto routes =
        ncd("0F05 EFFF0101 20",
            "5502 0001  5403 0001 41  5311 00 02 0E 4011 C0000201 EFFF0101 0FA0 1388");
    const auto s2 = lcd("4011 0001 01175725 0275000C 1404 0192 000007");
    const auto t2 = lcd("4112 0001 03000F 0C 0001 00000001 05 01 00000002");
    const auto others = lcd("420B 0001 00 07 0001 00000001 00"
                            "4312 0001 000000 0002 0000 0007 0001 00000001 00");
    // An IR-DYN, for the static chain in `routes`.
    const auto packet = hex("F8 02 00  00 40 0001 A0 00  0000 0001  AABB");
    return { { 0, { s2, routes, packet } },
             { 6, { t2, routes, packet } },
             { 3,
               { others, hex("B6 0001 C1 00"), {}, ncd("", "1309 000100020003000405") } },
             { 6, { indexed({ s2, routes }), indexed({ routes }), indexed({ t2 }) } } };
}

const registration llc_target({ "llc", llc_seeds, run_llc });

} // namespace
} // namespace gr::datacast::fuzz
