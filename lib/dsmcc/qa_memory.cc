// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/compression.h"
#include "testing/carousel.h"
#include "testing/heap.h"

namespace gr::datacast::dsmcc {
namespace {

using namespace testing;
using namespace testing::carousels;

QA_CASE(dsmcc_memory, a_carousel_that_goes_round_allocates_nothing)
{
    for (const auto* kind : { "carousel=object", "carousel=data" }) {
        encoder sender(config_with({ kind, "psi=false" }),
                       tree_of({ { "a", std::string(50000, 'a') }, { "d/b", "b" } }));
        decoder listener;
        const auto run = [&] {
            for (int frames = 0; frames < 2000; ++frames)
                listener.push(sender.pull(demand::always, {})->data);
        };
        run();
        const heap_watch heap;
        run();
        CHECK_EQUAL(heap.allocations(), 0U, kind);
        CHECK(listener.complete());
    }
}

/// Measures the real heap of a decoder, apart from that of the stream.
class dsmcc_cap : public CppUnit::TestFixture
{
protected:
    static constexpr std::ptrdiff_t limit = 4 << 20;

    void send(const byte_list& sections, std::uint16_t pid = 0x100)
    {
        append(d_stream, d_air.carry(sections, pid));
    }

    /// Returns the stats.
    report expect_cap_to_hold()
    {
        const heap_watch heap;
        decoder listener({ .input = { .memory_limit = limit } });
        for (byte_reader rest(d_stream); !rest.empty();)
            listener.push(rest.take(std::min<std::size_t>(rest.remaining(), 1316)));
        listener.finish();
        CHECK_BELOW(heap.peak(), limit);
        return listener.stats();
    }

    void expect_cap_to_be_met(const char* reason)
    {
        CHECK_ABOVE(expect_cap_to_hold()["drops"].count(reason), 0);
    }

private:
    carrier d_air;
    bytes d_stream;
};

QA_FIXTURE_CASE(dsmcc_cap, holds_against_modules_that_never_end)
{
    const download big{ 1, 4066 };
    std::vector<dii::module> modules;
    for (std::uint16_t id = 1; id <= 200; ++id)
        modules.push_back(named(id, std::to_string(id), 1 << 20));
    send({ big.announce(modules) });
    for (std::size_t block = 0; block < 2000; ++block)
        send({ big.block(1 + block % 200, 0, block / 200, bytes(4066)) });
    expect_cap_to_be_met("memory_limit");
}

QA_FIXTURE_CASE(dsmcc_cap, holds_against_tiny_blocks_with_no_dii_on_many_pids)
{
    send({ download{}.announce({}) });
    for (std::uint32_t id = 0; id < 30000; ++id)
        send({ download{ id }.block(1, 0, 0, bytes(1)) },
             id % 3 ? 0x100 : 0x101 + id % 4000);
    expect_cap_to_be_met("memory_limit");
}

QA_FIXTURE_CASE(dsmcc_cap, holds_against_the_fullest_control_messages_of_many_carousels)
{
    const group_list groups{ std::vector<group_list::group>(330, { 0x80000002 }) };
    for (std::uint16_t pid = 0x100; pid < 0x140; ++pid) {
        send({ build(dsi{ 0x80000000, build(groups) }) }, pid);
        std::vector<dii::module> modules;
        for (std::uint16_t id = 0; id < 500; ++id)
            modules.push_back({ id, 1 });
        for (std::uint32_t id = 0; id < 4; ++id)
            send({ download{ id, 1, 0x80000004 }.announce(modules) }, pid);
    }
    expect_cap_to_be_met("memory_limit");
}

QA_FIXTURE_CASE(dsmcc_cap, holds_against_parts_that_expand_a_thousandfold)
{
    const auto packed = compress(blob(bytes(600'000)));
    const download chains{ 1, 4066 };
    std::vector<dii::module> modules;
    for (std::uint16_t id = 1; id <= 40; ++id)
        modules.push_back(
            named(id, std::to_string(id), packed.size(), 0,
                  { .module_link = attributes::link{ attributes::link::first, 100U + id },
                    .compressed = attributes::compression{ zlib_method, 600'000 } }));
    send({ chains.announce(modules) });
    for (const auto& module : modules)
        send(chains.blocks(module.id, 0, packed));
    expect_cap_to_hold();
}

QA_FIXTURE_CASE(dsmcc_cap, holds_while_a_linked_file_is_joined_in_a_full_memory)
{
    using link = attributes::link;
    const download big{ 1, 4066 };
    const bytes part(600'000);
    send({ big.announce(
        { named(1, "a", part.size(), 0, { .module_link = link{ link::first, 2 } }),
          named(2, "", part.size(), 0, { .module_link = link{ link::last } }) }) });
    send(big.blocks(1, 0, part) + big.blocks(3, 0, bytes(3'000'000)) +
         big.blocks(2, 0, part));
    CHECK_EQUAL(expect_cap_to_hold().count("whole_files"), 1);
}

QA_FIXTURE_CASE(dsmcc_cap, holds_against_a_directory_of_the_shortest_bindings)
{
    object_carousel objects;
    bytes body = hex("ffff");
    body.resize(2 + 12 * 0xFFFF);
    append_object(objects.modules[1],
                  { object_carousel::key_of(1), object_kind::gateway, {}, body });
    send(objects.cycle());
    expect_cap_to_be_met("too_many_entries");
}

QA_FIXTURE_CASE(dsmcc_cap, holds_against_one_large_stream_object_under_many_names)
{
    object_carousel objects;
    std::vector<binding> names;
    for (std::uint16_t key = 0; key < 20; ++key) {
        append_stream(objects.modules[2], object_carousel::key_of(key),
                      { .taps = std::vector<tap>(255) });
        for (int name = 0; name < 16; ++name)
            names.push_back({ std::to_string(names.size()),
                              { object_kind::stream, object_carousel::place(2, key) } });
    }
    objects.add_folder(1, 1, names);
    send(objects.cycle());
    expect_cap_to_be_met("too_many_entries");
}

} // namespace
} // namespace gr::datacast::dsmcc
