// SPDX-License-Identifier: GPL-3.0-or-later
#include "section/section.h"
#include "testing/heap.h"
#include "testing/multiplex.h"

#include <gnuradio/datacast/stream/codec.h>

namespace gr::datacast::ts {
namespace {

QA_CASE(ts_memory, no_link_allocates_in_its_steady_state)
{
    CHECK_EQUAL(steady_allocations(mpe::encoder(), mpe::decoder()), 0U);
    CHECK_EQUAL(steady_allocations(mpe::encoder(configured<mpe::encoder_config>(
                                       { "llc_snap=true", "section_bytes=500",
                                         "bit_rate=4000000", "leak_rate=3000000" })),
                                   mpe::decoder()),
                0U);
    CHECK_EQUAL(steady_allocations(ule::encoder(), ule::decoder()), 0U);
    CHECK_EQUAL(steady_allocations(ule::encoder(configured<ule::encoder_config>(
                                       { "timestamps=true", "pdu_concat_bytes=2000" })),
                                   ule::decoder()),
                0U);
    CHECK_EQUAL(steady_allocations(stream::encoder(), stream::decoder()), 0U);
}

/// Feeds a receiver, and checks its heap against the limit that the manual states.
template <typename Decoder, typename Config>
class besieged
{
public:
    explicit besieged(const text_list& options = {})
        : d_config(configured<Config>(options))
    {
        d_config.stream.memory_limit = limit;
        d_decoder.emplace(d_config);
    }

    /// Sends all of a section or SNDU, or all but its last TS packet.
    void send(unsigned pid, const bytes& unit, bool whole = true)
    {
        auto packets = ts_packets_for({ unit }, pid);
        packets.resize(packets.size() - !whole);
        for (auto& packet : packets) {
            packet[3] = 0x10 | (d_counters[pid]++ & 0xF);
            d_decoder->push(packet, d_sink);
        }
    }
    void table(unsigned pid,
               unsigned id,
               std::uint16_t extension,
               bytes_view body,
               std::uint8_t number = 0,
               std::uint8_t last = 0)
    {
        send(pid, section::build({ .table_id = static_cast<std::uint8_t>(id),
                                   .table_id_extension = extension,
                                   .number = number,
                                   .last_number = last },
                                 body));
    }

    void expect_bounded()
    {
        CHECK_BELOW(d_heap.peak(), limit + (1 << 20));
        CHECK_ABOVE(d_decoder->drops()[drop::memory_limit], 0U);
    }

private:
    static constexpr std::ptrdiff_t limit = 2 << 20;

    std::vector<std::uint8_t> d_counters = std::vector<std::uint8_t>(0x2000);
    collector d_sink;
    heap_watch d_heap;
    Config d_config;
    std::optional<Decoder> d_decoder;
};

/// A loop of that many empty descriptors, which cost the most memory for their size.
bytes empty_descriptors(std::size_t count)
{
    bytes loop;
    append_number(loop, 0xF000 | 2 * count, 2);
    loop.resize(2 + 2 * count);
    return loop;
}

template <typename Victim>
void flood_with_tables_and_strangers(Victim& victim)
{
    for (std::uint16_t id = 0; id < 100; ++id) {
        victim.table(0x10, 0x40, id, joined({ empty_descriptors(500), hex("f000") }));
        victim.table(0x10, 0x40, 1000 + id, bytes(4000), 0, 255);
    }
    for (unsigned pid = 0x1000; pid < 0x1020; ++pid)
        for (int i = 0; i < 3; ++i)
            victim.send(pid, bytes(30000, 0x7F));
}

QA_CASE(ts_memory, holds_against_unfinished_mpe_datagrams_on_many_pids)
{
    besieged<mpe::decoder, mpe::decoder_config> victim;
    flood_with_tables_and_strangers(victim);
    for (unsigned pid = 0x100; pid < 0x200; ++pid) {
        for (std::uint16_t address = 0; address < 5; ++address)
            victim.table(pid, 0x3E, address, bytes(4084), 0, 16);
        victim.send(pid, section::build({ 0x3E }, bytes(4084)), false);
    }
    victim.expect_bounded();
}

QA_CASE(ts_memory, holds_against_unfinished_sndus_on_many_pids)
{
    besieged<ule::decoder, ule::decoder_config> victim;
    flood_with_tables_and_strangers(victim);
    for (unsigned pid = 0x100; pid < 0x200; ++pid) {
        victim.send(pid, with_crc(hex("8005 0000 00")));
        victim.send(pid, joined({ hex("fffe 0800"), bytes(32766) }), false);
    }
    victim.expect_bounded();
}

QA_CASE(ts_memory, holds_against_tables_that_multiply_each_other)
{
    besieged<mpe::decoder, mpe::decoder_config> victim({ "resolve=10.0.0.1" });
    // The SDT's one selector fits each stream of the PMT, since all have its tag.
    victim.table(0x11, 0x42, 1,
                 joined({ hex("0001ff 0001fc 80ff 64fd 0005 01 f5"), bytes(249) }));
    for (std::uint16_t program = 1; program < 60; ++program) {
        auto body = hex("ffff f000");
        for (unsigned i = 0; i < 120; ++i) {
            append_number(body, 0x0DE100 + 120 * program + i, 3);
            append(body, hex("f008 520101 0e03c00001"));
        }
        victim.table(0x20, 0x02, program, body);
    }
    // Each entry of an INT inherits each of the platform's locations.
    for (unsigned platform = 0; platform < 200; ++platform) {
        bytes body;
        append_number(body, platform << 8, 4);
        append(body, empty_descriptors(16));
        for (std::size_t at = 6; at < body.size(); at += 2)
            body[at] = 0x13;
        body.resize(body.size() + 4 * 16);
        victim.table(0x21, 0x4C, 0x100 | platform, body);
    }
    victim.expect_bounded();
}

} // namespace
} // namespace gr::datacast::ts
