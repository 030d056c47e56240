// SPDX-License-Identifier: GPL-3.0-or-later
// How blocks become modules, and modules the files of a data carousel.
#include "core/crc.h"
#include "dsmcc/compression.h"
#include "testing/carousel.h"

namespace gr::datacast::dsmcc {
namespace {

using namespace testing;
using namespace testing::carousels;

const download one_layer;

bytes dsi_of_groups(std::initializer_list<std::uint32_t> ids)
{
    group_list list;
    for (const auto id : ids)
        list.groups.push_back({ id, 1 });
    return build(dsi{ 0x80000000, build(list) });
}

QA_CASE(dsmcc_modules, blocks_that_come_before_their_dii_are_kept)
{
    receiver in;
    in.hear(one_layer.blocks(1, 0, "early bird"));
    CHECK(in.files.empty());
    in.hear({ one_layer.announce({ named(1, "a", 10) }) });
    CHECK_EQUAL(in.files, (text_files{ { "a", "early bird" } }));

    in.hear(one_layer.blocks(1, 1, "new one"));
    in.hear({ one_layer.announce({ named(1, "a", 7, 1) }) });
    CHECK_EQUAL(in.files["a"], "new one");
    CHECK_EQUAL(in.drops(), "");
}

QA_CASE(dsmcc_modules, gaps_are_filled_from_later_cycles_and_a_file_comes_once)
{
    const auto blocks = one_layer.blocks(1, 0, "aaaabbbbcc");
    receiver in;
    in.hear({ blocks[2], one_layer.announce({ named(1, "a", 10) }), blocks[0] });
    CHECK_EQUAL(in.trouble(), "a=missing");
    CHECK_EQUAL(in.codec.stats().count("received_bytes"), 6);
    CHECK(!in.codec.complete());
    in.hear(blocks + blocks);
    CHECK_EQUAL(in.events, text_list{ "+a" });
    CHECK_EQUAL(in.files["a"], "aaaabbbbcc");
    CHECK(in.codec.complete());
}

QA_CASE(dsmcc_modules, block_number_not_section_number_places_a_block)
{
    std::mt19937 random(1);
    const auto content = random_bytes(random, 4 * 700);
    auto blocks = one_layer.blocks(1, 0, content);
    std::ranges::shuffle(blocks, random);
    receiver in;
    in.hear({ one_layer.announce({ named(1, "a", content.size()) }) }).hear(blocks);
    CHECK_EQUAL(bytes_of(in.files["a"]), content);
}

QA_CASE(dsmcc_modules, one_module_id_in_two_downloads_is_two_modules)
{
    const download first{ 2, 4, 0x80000002 }, second{ 4, 4, 0x80000004 };
    const auto a = first.blocks(1, 0, "aaaaAAAA"), b = second.blocks(1, 0, "bbbbBBBB");
    receiver in;
    in.hear({ dsi_of_groups({ 0x80000002, 0x80000004 }),
              first.announce({ named(1, "a", 8) }), a[0], b[1], b[0], a[1] });
    CHECK_EQUAL(in.trouble(), "0x80000004=missing");
    in.hear({ second.announce({ named(1, "b", 8) }) });
    CHECK_EQUAL(in.files, (text_files{ { "a", "aaaaAAAA" }, { "b", "bbbbBBBB" } }));
    CHECK(in.codec.complete());
}

QA_CASE(dsmcc_modules, versions_never_mix_even_32_apart_or_across_the_wrap)
{
    for (const auto& [before, after] : { std::pair(1, 33), std::pair(255, 0) }) {
        const auto old = one_layer.blocks(1, before, "aaaabbbb"),
                   fresh = one_layer.blocks(1, after, "AAAABBBB");
        receiver in;
        in.hear({ one_layer.announce({ named(1, "a", 8, before) }), old[0], fresh[1],
                  one_layer.announce({ named(1, "a", 8, after) }), old[1], old[0] });
        CHECK(in.files.empty());
        in.hear({ fresh[0] });
        CHECK_EQUAL(in.files["a"], "AAAABBBB");
        CHECK_EQUAL(in.drops(), "module_superseded=1");
    }
}

QA_CASE(dsmcc_modules, a_restarted_sender_that_reuses_a_version_is_noticed)
{
    const auto entry = [](const char* text) {
        return one_layer.announce(
            { named(1, "a", 8, 0, { .crc = crc32(as_bytes(text)) }) });
    };
    receiver in;
    in.hear({ entry("aaaabbbb") }).hear(one_layer.blocks(1, 0, "aaaabbbb"));
    in.hear({ entry("AAAABBBB") }).hear(one_layer.blocks(1, 0, "AAAABBBB"));
    CHECK_EQUAL(in.files["a"], "AAAABBBB");
    CHECK_EQUAL(summary(in.codec.violations()), "module_version=1");
}

QA_CASE(dsmcc_modules, a_block_that_contradicts_an_earlier_one_starts_the_module_again)
{
    const auto old = one_layer.blocks(1, 0, "aaaabbbbcccc"),
               fresh = one_layer.blocks(1, 0, "AAAABBBBCCCC");
    receiver in;
    in.hear({ one_layer.announce({ named(1, "a", 12) }), old[0], old[1], fresh[0],
              fresh[2] });
    CHECK_EQUAL(in.drops(), "block_conflict=1");
    CHECK_EQUAL(in.hear({ fresh[1] }).files["a"], "AAAABBBBCCCC");
}

QA_CASE(dsmcc_modules, a_block_of_the_wrong_length_or_number_is_dropped)
{
    receiver in;
    in.hear({ one_layer.announce({ named(1, "a", 6) }),
              one_layer.block(1, 0, 0, hex("01")),
              one_layer.block(1, 0, 1, hex("01020304")), one_layer.block(1, 0, 2, {}) });
    CHECK_EQUAL(in.drops(), "block_mismatch=3");
    CHECK_EQUAL(in.codec.stats().count("received_bytes"), 0);
}

QA_CASE(dsmcc_modules, a_module_that_fails_its_crc_is_fetched_again)
{
    // 0x0376E6E7 is the published check value of CRC-32/MPEG-2.
    receiver in;
    in.hear({ one_layer.announce({ named(1, "a", 9, 0, { .crc = 0x0376E6E7 }) }) });
    in.hear(one_layer.blocks(1, 0, "123456780"));
    CHECK_EQUAL(in.trouble(), "a=module_crc");
    CHECK_EQUAL(in.hear(one_layer.blocks(1, 0, "123456789")).files["a"], "123456789");
}

QA_CASE(dsmcc_modules, crc_may_cover_the_sent_or_the_expanded_bytes)
{
    const auto packed = hex("789c cb48cdc9c90700 062c0215");
    const auto entry = [&](std::uint16_t id, const char* name, std::uint32_t crc) {
        return named(id, name, packed.size(), 0,
                     { .crc = crc, .compressed = { { 0x78, 5 } } });
    };
    receiver in;
    in.hear({ one_layer.announce({ entry(1, "sent", crc32(packed)),
                                   entry(2, "expanded", crc32(as_bytes("hello"))),
                                   entry(3, "neither", 0) }) });
    for (const std::uint16_t id : { 1, 2, 3 })
        in.hear(one_layer.blocks(id, 0, packed));
    CHECK_EQUAL(in.files, (text_files{ { "sent", "hello" }, { "expanded", "hello" } }));
    CHECK_EQUAL(in.trouble(), "neither=module_crc");
}

QA_CASE(dsmcc_modules, download_cancel_drops_unfinished_modules_until_the_dii_returns)
{
    const auto blocks = one_layer.blocks(1, 0, "aaaabbbb");
    const auto info = one_layer.announce({ named(1, "a", 8), named(2, "empty", 0) });
    receiver in;
    in.hear({ info, blocks[0], build(download_cancel{ 0x80000000, 99 }) });
    CHECK_EQUAL(in.drops(), "");
    in.hear({ build(download_cancel{ 0x80000000, one_layer.id }) });
    CHECK_EQUAL(in.trouble(), "a=download_cancelled");
    CHECK_EQUAL(in.hear({ info, blocks[1] }).trouble(), "a=missing");
    CHECK_EQUAL(in.hear({ blocks[0] }).files,
                (text_files{ { "a", "aaaabbbb" }, { "empty", "" } }));
}

dii::module linked(std::uint16_t id, std::uint8_t position, std::uint32_t next)
{
    return named(id, "m" + std::to_string(id), 2, 0,
                 { .module_link = { { position, next } } });
}

QA_CASE(dsmcc_data, linked_modules_are_joined_in_chain_order)
{
    receiver in;
    in.hear(
        { one_layer.announce({ linked(1, 2, 0), linked(2, 1, 1), linked(3, 0, 2) }) });
    in.hear(one_layer.blocks(1, 0, "ef") + one_layer.blocks(3, 0, "ab"));
    CHECK_EQUAL(in.trouble(), "m3=missing");
    CHECK_EQUAL(in.hear(one_layer.blocks(2, 0, "cd")).files,
                (text_files{ { "m3", "abcdef" } }));
}

QA_CASE(dsmcc_data, a_loop_of_links_is_refused)
{
    receiver in;
    in.hear(
        { one_layer.announce({ linked(1, 0, 2), linked(2, 1, 3), linked(3, 1, 2) }) });
    CHECK_EQUAL(in.trouble(), "m1=module_link");
}

QA_CASE(dsmcc_data, unnamed_and_equally_named_modules_get_names_of_their_own)
{
    receiver in;
    in.hear({ one_layer.announce(
        { named(1, "a", 0), named(2, "a", 0), { 3 }, { 4, 0, 0, hex("0299") } }) });
    CHECK_EQUAL(in.events,
                (text_list{ "+a", "+a.00000001-0002", "+module-00000001-0003.bin",
                            "+module-00000001-0004.bin" }));
    CHECK_EQUAL(summary(in.codec.violations()), "module_info=1");
}

QA_CASE(dsmcc_data, names_that_lead_elsewhere_are_refused_and_cost_nothing_else)
{
    std::vector<dii::module> modules{ named(1, "sub/good", 0) };
    for (const std::string& name :
         text_list{ "..", "../x", "/etc/x", "sub/../../x", ".", "a//b", "dir/",
                    "a\x1b[2J", std::string("a\0b", 3) })
        modules.push_back({ static_cast<std::uint16_t>(modules.size() + 1), 0, 0,
                            joined({ bytes{ 2, static_cast<std::uint8_t>(name.size()) },
                                     as_bytes(name) }) });
    receiver in;
    in.hear({ one_layer.announce(modules) });
    CHECK_EQUAL(in.events, (text_list{ "+sub/", "+sub/good" }));
    CHECK_EQUAL(in.drops(), "unsafe_name=9");
}

QA_CASE(dsmcc_data, a_group_that_leaves_the_dsi_takes_its_files_along)
{
    const download first{ 1, 4, 0x80000002 }, second{ 1, 4, 0x80000004 };
    receiver in;
    in.hear({ dsi_of_groups({ 0x80000002, 0x80000004 }),
              first.announce({ named(1, "a", 0) }),
              second.announce({ named(2, "b", 0), named(1, "a", 0) }) });
    in.hear({ dsi_of_groups({ 0x80000002 }) });
    CHECK_EQUAL(in.events, (text_list{ "+a", "+b", "-b" }));
}

QA_CASE(dsmcc_limits, declared_sizes_are_refused_from_the_dii_alone)
{
    const download wide{ 1, 4066 };
    receiver in({ .max_file_bytes = 1 << 20 });
    in.hear(
        { wide.announce({ named(1, "huge", 0xFFFFFFFF), named(2, "large", (1 << 20) + 1),
                          named(3, "bomb", 9, 0, { .compressed = { { 8, 0xFFFFFFFF } } }),
                          named(4, "lzma", 9, 0, { .compressed = { { 1, 9 } } }) }),
          download{ 2, 0 }.announce({ named(1, "no_blocks", 1) }) });
    CHECK_EQUAL(in.trouble(),
                "huge=impossible_module large=file_too_large bomb=file_too_large "
                "lzma=module_compression no_blocks=impossible_module");
}

QA_CASE(dsmcc_limits, a_module_that_expands_beyond_its_declared_size_is_dropped)
{
    const download wide{ 1, 4066 };
    const auto bomb = compress(blob(bytes(8 << 20)));
    receiver in;
    in.hear({ wide.announce(
        { named(1, "a", bomb.size(), 0, { .compressed = { { 8, 100 } } }) }) });
    CHECK_EQUAL(in.hear(wide.blocks(1, 0, bomb)).trouble(), "a=module_compression");
}

QA_CASE(dsmcc_limits, memory_follows_what_has_arrived)
{
    const download wide{ 1, 4066 };
    std::vector<dii::module> modules;
    byte_list last_blocks;
    for (std::uint16_t id = 1; id <= 100; ++id) {
        modules.push_back(named(id, std::to_string(id), 60000 * 4066));
        last_blocks.push_back(wide.block(id, 0, 59999, bytes(4066)));
    }
    receiver in;
    const auto stats =
        in.hear({ wide.announce(modules) }).hear(last_blocks).codec.stats();
    CHECK_EQUAL(stats.count("received_bytes"), 100 * 4066);
    CHECK_BELOW(stats.count("memory_bytes"), 2 * 100 * 4066);
}

QA_CASE(dsmcc_limits, a_flood_stays_under_the_limit_and_does_not_stop_a_good_file)
{
    receiver in({ .input = { .memory_limit = 2 << 20 } });
    in.hear({ one_layer.announce({ named(1, "good", 4) }) });
    for (std::uint32_t id = 2; id < 1500; ++id) {
        const download junk{ id, 4066, 0x80000002 };
        in.hear({ junk.announce({ named(1, "x", 8132) }),
                  junk.block(1, 0, 0, bytes(4066)), junk.block(2, 0, 0, bytes(4066)),
                  one_layer.announce({ named(1, "good", 4) }) });
        in.hear({ junk.block(3, 0, 0, bytes(1000)) }, 0x200 + id % 4);
        if (id % 100 == 0) {
            CHECK_AT_MOST(in.codec.stats().count("memory_bytes"), 3 << 19);
        }
    }
    CHECK_UNEQUAL(in.drops().find("memory_limit"), std::string::npos);
    CHECK_EQUAL(in.hear(one_layer.blocks(1, 0, "good")).files["good"], "good");
}

QA_CASE(dsmcc_limits, a_flood_of_changes_is_not_followed_one_by_one)
{
    byte_list sections;
    for (std::uint16_t group = 1; group <= 20; ++group) {
        std::vector<dii::module> modules;
        for (std::uint16_t id = 200 * group; modules.size() < 200; ++id)
            modules.push_back(named(id, std::to_string(id), 4));
        sections.push_back(download{ 2, 4, 0x80000000U + 2 * group }.announce(modules));
    }
    for (int change = 1000; change < 3000; ++change)
        for (auto& one : byte_list{ one_layer.announce({ named(1, "a", 4, change) }) } +
                             one_layer.blocks(1, change, std::to_string(change).c_str()))
            sections.push_back(std::move(one));
    receiver in;
    CHECK_EQUAL(in.hear(sections).files["a"], "2999");
    CHECK_BELOW(in.events.size(), 40);
}

QA_CASE(dsmcc_data, an_updated_ssu_group_replaces_the_old_before_the_dsi_says_so)
{
    const download old{ 0x80000002, 4, 0x80000002 }, next{ 0x80010002, 4, 0x80010002 };
    receiver in;
    in.hear({ build(dsi{ 0x80000000, build(group_list{ { { old.id, 3 } } }) }),
              old.announce({ named(0x200, "a", 3) }) });
    in.hear(old.blocks(0x200, 0, "old"));
    in.hear({ next.announce({ named(0x200, "a", 3, 1) }) });
    CHECK_EQUAL(in.hear(next.blocks(0x200, 1, "new")).files,
                (text_files{ { "a", "new" } }));
}

QA_CASE(dsmcc_pids, two_carousels_with_the_same_ids_never_mix)
{
    const auto ours = one_layer.blocks(1, 0, "aaaabbbb"),
               theirs = one_layer.blocks(1, 0, "AAAABBBB");
    const auto info = one_layer.announce({ named(1, "a", 8) });
    receiver in;
    in.hear({ info, ours[0] })
        .hear({ theirs[1], theirs[1], theirs[1], info, theirs[0] }, 0x200);
    CHECK(in.files.empty());
    CHECK_EQUAL(in.hear({ ours[1] }).files["a"], "aaaabbbb");
    CHECK_EQUAL(in.drops(), "other_carousel=3");
}

QA_CASE(dsmcc_pids, a_module_may_be_located_on_another_pid)
{
    receiver in;
    in.hear({ one_layer.announce({ named(1, "a", 4, 0, { .location = 5 }) }) });
    in.hear(one_layer.blocks(1, 0, "away"), 0x200).codec.finish();
    CHECK_EQUAL(in.files["a"], "away");
}

QA_CASE(dsmcc_pids, groups_without_a_dsi_are_still_delivered)
{
    const download group{ 1, 4, 0x80000002 };
    receiver in;
    in.hear({ group.announce({ named(1, "a", 4) }) }).hear(group.blocks(1, 0, "lone"));
    in.codec.finish();
    CHECK_EQUAL(in.files["a"], "lone");
    CHECK(!in.codec.complete());
}

} // namespace
} // namespace gr::datacast::dsmcc
