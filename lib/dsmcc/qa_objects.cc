// SPDX-License-Identifier: GPL-3.0-or-later
// How the modules of an object carousel become a tree, whatever they claim.
#include "core/crc.h"
#include "dsmcc/names.h"
#include "tables/tables.h"
#include "testing/carousel.h"

namespace gr::datacast::dsmcc {
namespace {

using namespace testing;
using namespace testing::carousels;
using oc = object_carousel;

oc small_tree()
{
    oc made;
    made.add_folder(1, 1, { oc::file("top", 3, 1), oc::folder("sub", 2, 1) });
    made.add_folder(2, 1, { oc::file("low", 3, 2), oc::file("again", 3, 1) });
    made.add_file(3, 1, "one");
    made.add_file(3, 2, "two");
    return made;
}

const text_files small_tree_files{ { "top", "one" },
                                   { "sub/low", "two" },
                                   { "sub/again", "one" } };

QA_CASE(dsmcc_objects, one_cycle_is_enough_in_any_order)
{
    auto cycle = small_tree().cycle();
    std::ranges::sort(cycle);
    do {
        receiver in;
        for (const auto& section : cycle)
            in.hear({ section });
        CHECK_EQUAL(in.files, small_tree_files);
        CHECK(in.codec.complete());
    } while (std::ranges::next_permutation(cycle).found);
}

QA_CASE(dsmcc_objects, what_has_not_come_is_named)
{
    const auto made = small_tree();
    receiver in;
    CHECK_EQUAL(in.hear({ made.gateway(), made.announce() }).trouble(), ".=missing");
    CHECK_EQUAL(in.hear(made.blocks(1)).trouble(), "top=missing sub=missing");
    CHECK_EQUAL(in.hear(made.blocks(3)).trouble(), "sub=missing");
}

QA_CASE(dsmcc_objects, dii_is_found_by_identification_alone)
{
    auto made = small_tree();
    made.group = { 77, 4066, 0xA97D0003 };
    CHECK_EQUAL(receiver().hear(made.cycle()).files, small_tree_files);
}

QA_CASE(dsmcc_objects, streams_and_other_carousels_are_listed_and_not_written)
{
    oc made;
    auto foreign = oc::place(1, 1);
    foreign.carousel_id = 8;
    made.add_folder(
        1, 1,
        { { "tv", { object_kind::stream, oc::place(1, 2) } },
          { "far", { object_kind::file, service_location{ { 7, 1, 2, 3 }, "a/b" } } },
          { "near", { object_kind::directory, foreign } } });
    append_stream(made.modules[1], oc::key_of(2), { "news" });
    receiver in;
    const auto entries = in.hear(made.cycle()).codec.entries();
    CHECK(in.events.empty() && in.codec.complete());
    CHECK_EQUAL(entries.size(), 4);
    CHECK_EQUAL(entries[1].kind, entry::type::stream);
    CHECK_EQUAL(std::get<std::string>(entries[1].details.find("description")->value()),
                "news");
    CHECK_EQUAL(entries[2].kind, entry::type::reference);
    CHECK_EQUAL(std::get<std::string>(entries[2].details.find("target")->value()), "a/b");
    CHECK_EQUAL(entries[3].details.count("carousel_id"), 8);
}

QA_CASE(dsmcc_objects, unsafe_and_repeated_names_are_refused_once)
{
    oc made;
    std::vector<binding> names{ oc::file("good", 1, 2), oc::file("good", 1, 3),
                                oc::folder("..", 1, 4) };
    for (const auto& name : text_list{ "", ".", "/abs", "a/b", "../x", "a\n", "\xC2\x9B",
                                       std::string("..\0x", 4) })
        names.push_back(oc::file(name, 1, 3));
    made.add_folder(1, 1, names);
    made.add_file(1, 2, "good");
    made.add_file(1, 3, "bad");
    made.add_folder(1, 4, { oc::file("escaped", 1, 3) });
    receiver in;
    in.hear(made.cycle());
    made.add_file(2, 1, "makes the receiver walk again");
    in.hear(made.cycle());
    CHECK_EQUAL(in.events, text_list{ "+good" });
    CHECK_EQUAL(in.files["good"], "good");
    CHECK_EQUAL(in.drops(), "duplicate_name=1 unsafe_name=9");
}

QA_CASE(dsmcc_objects, a_directory_loop_is_cut)
{
    oc made;
    made.add_folder(1, 1, { oc::folder("a", 1, 2) });
    made.add_folder(
        1, 2, { oc::folder("up", 1, 1), oc::folder("self", 1, 2), oc::file("f", 1, 3) });
    made.add_file(1, 3, "x");
    receiver in;
    CHECK_EQUAL(in.hear(made.cycle()).trouble(),
                "a/up=directory_loop a/self=directory_loop");
    CHECK_EQUAL(in.files["a/f"], "x");
}

QA_CASE(dsmcc_objects, directories_that_double_at_each_level_do_not_explode)
{
    oc made;
    for (std::uint16_t level = 1; level <= 40; ++level)
        made.add_folder(1, level,
                        { oc::folder("a", 1, level + 1), oc::folder("b", 1, level + 1) });
    made.add_folder(1, 41, {});
    receiver in;
    CHECK_AT_MOST(in.hear(made.cycle()).events.size(), 40 * 16);
    CHECK(in.drops().starts_with("too_many_names="));
}

QA_CASE(dsmcc_objects, one_large_file_is_written_at_most_16_times)
{
    oc made;
    std::vector<binding> names;
    for (int i = 0; i < 100; ++i)
        names.push_back(oc::file(std::to_string(i), 2, 1));
    made.add_folder(1, 1, names);
    made.add_file(2, 1, std::string(5000, 'x'));
    CHECK_EQUAL(receiver().hear(made.cycle()).files.size(), 16);
}

QA_CASE(dsmcc_objects, depth_and_entries_have_limits)
{
    oc made;
    for (std::uint16_t level = 1; level <= 5000; ++level)
        made.add_folder(1, level, { oc::folder("d", 1, level + 1) });
    receiver deep, few({ .max_entries = 3 });
    CHECK_EQUAL(deep.hear(made.cycle()).events.size(), 256);
    CHECK_EQUAL(deep.drops(), "path_too_deep=1");
    CHECK_EQUAL(few.hear(made.cycle()).trouble(), "d/d/d=too_many_entries");
}

QA_CASE(dsmcc_objects, a_damaged_or_absent_object_costs_no_other)
{
    oc made;
    made.add_folder(1, 1,
                    { oc::file("good", 2, 1), oc::file("cut", 2, 2),
                      oc::folder("file_as_folder", 2, 1), oc::file("absent", 2, 9) });
    made.add_file(2, 1, "x");
    append_object(made.modules[2],
                  { oc::key_of(2), object_kind::file, {}, hex("ffffffff 00") });
    receiver in;
    CHECK_EQUAL(
        in.hear(made.cycle()).trouble(),
        "cut=malformed_object file_as_folder=malformed_object absent=object_missing");
    CHECK_EQUAL(in.events, text_list{ "+good" });
}

QA_CASE(dsmcc_pids, taps_lead_through_the_pmt_to_further_pids)
{
    const auto table = [](std::uint8_t id, std::string_view body) {
        return section::build({ .table_id = id, .table_id_extension = 1 }, hex(body));
    };
    const auto made = small_tree();
    for (const bool deferred : { false, true }) {
        receiver in;
        in.hear({ table(ts::table_id::pat, "0001 f000") }, 0);
        in.hear({ table(ts::table_id::pmt,
                        std::string(deferred ? "ffff f009 1507 02 0108 0002 0003"
                                             : "ffff f000") +
                            "0b e100 f003 520107  0b e200 f007 1405 0108 0001 00"
                            "0b e300 f003 520108") },
                0x1000);
        in.hear({ made.gateway(), made.announce(0x108) });
        // A component_tag counts only where no association_tag matches.
        const auto blocks = made.blocks(1) + made.blocks(2) + made.blocks(3);
        CHECK(in.hear(blocks, 0x300).files.empty());
        in.hear(blocks, 0x200).codec.finish();
        CHECK_EQUAL(in.files, deferred ? text_files{} : small_tree_files);
    }
}

QA_CASE(dsmcc_pids, without_a_pmt_a_pid_with_no_top_message_joins_in)
{
    const auto made = small_tree();
    const auto blocks = made.blocks(1) + made.blocks(2) + made.blocks(3);
    receiver in;
    in.hear({ made.gateway(), made.announce(8) }).hear(blocks + blocks + blocks, 0x200);
    CHECK_EQUAL(in.files, small_tree_files);
}

QA_CASE(dsmcc_objects, any_damage_behind_a_good_crc_delivers_only_safe_paths)
{
    const download data{ 5 };
    const auto good = small_tree().cycle() +
                      byte_list{ data.announce(
                          { named(1, "d/a", 4, 0, { .module_link = { { 0, 2 } } }),
                            named(2, "b", 4, 0, { .module_link = { { 2, 0 } } }) }) } +
                      data.blocks(1, 0, "abcd") + data.blocks(2, 0, "efgh");
    std::mt19937 random(7);
    std::size_t delivered = 0;
    for (int round = 0; round < 400; ++round) {
        receiver in;
        for (int cycle = 0; cycle < 4; ++cycle) {
            auto sections = good;
            for (int hit = 0; hit < 3; ++hit) {
                auto& section = sections[random() % sections.size()];
                const auto covered = section.size() - crc32_size;
                section[8 + random() % (covered - 8)] =
                    static_cast<std::uint8_t>(random() % 2 ? random() : random() % 4);
                byte_writer(mutable_bytes(section).last(crc32_size))
                    .u32(crc32(bytes_view(section).first(covered)));
            }
            for (const auto& section : sections)
                in.hear({ section }, random() % 16 ? 0x100 : 0x200).trouble();
        }
        in.codec.finish();
        for (const auto& file : in.files)
            CHECK(is_safe_path(file.first));
        delivered += in.files.size();
    }
    CHECK_ABOVE(delivered, 400);
}

} // namespace
} // namespace gr::datacast::dsmcc
