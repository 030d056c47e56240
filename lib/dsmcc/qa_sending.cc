// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/carousel.h"

namespace gr::datacast::dsmcc {
namespace {

using namespace testing;
using namespace testing::carousels;

const encoder_config every_kind[] = {
    config_with({}),
    config_with({ "module_bytes=3000", "compress=true", "block_bytes=100" }),
    config_with({ "carousel=data" }),
    config_with({ "carousel=data", "layers=2", "compress=true" }),
    config_with({ "carousel=data", "group_layout=ssu" }),
};

text_files numbered_files(int count, std::size_t size)
{
    text_files files;
    for (int i = 0; i < count; ++i)
        files["f" + std::to_string(i)] = std::to_string(i) + std::string(size, 'x');
    return files;
}

/// The latest version of each module, as the DIIs give it.
std::map<std::uint16_t, int> versions_in(bytes_view stream)
{
    std::map<std::uint16_t, int> versions;
    for (const auto& info : all_of_type<dii>(sections_of(stream)))
        for (const auto& module : info.modules)
            versions[module.id] = module.version;
    return versions;
}

QA_CASE(dsmcc_sending, top_message_has_identification_0_and_groups_name_their_diis)
{
    encoder one(config_with({ "carousel=data" }), tree_of(numbered_files(3, 9)));
    auto sections = sections_of(run_cycles(one, 1));
    CHECK(all_of_type<dsi>(sections).empty());
    CHECK_EQUAL(all_of_type<dii>(sections).at(0).transaction_id, 0x80000000);

    encoder two(config_with({ "carousel=data", "carousel_id=9", "bit_rate=8000",
                              "group_info=x", "subgroup=5", "compatibility=0000" }),
                tree_of(numbered_files(400, 9)));
    sections = sections_of(run_cycles(two, 1));
    const auto top = all_of_type<dsi>(sections).at(0);
    const auto groups = parse_groups(top.private_data)->groups;
    const auto infos = all_of_type<dii>(sections);
    CHECK_EQUAL(top.transaction_id, 0x80000000);
    CHECK_EQUAL(groups.size(), 2);
    for (std::size_t i = 0; i < groups.size(); ++i) {
        CHECK_EQUAL(groups[i].id, 0x80000002 + 2 * i);
        CHECK_EQUAL(infos[i].transaction_id, groups[i].id);
        CHECK_EQUAL(infos[i].download_id, 9);
        std::size_t size = 0;
        for (const auto& module : infos[i].modules)
            size += module.size;
        CHECK_EQUAL(groups[i].size, size);
    }
    CHECK_EQUAL(groups[0].compatibility, hex("0000"));
    CHECK_EQUAL(groups[0].info, hex("0304 656e67 78  0704 00000005  0805 00 80000004"
                                    "0b05 0000000005"));
}

QA_CASE(dsmcc_sending, ssu_numbers_downloads_and_modules_by_their_group)
{
    encoder sender(every_kind[4], tree_of(numbered_files(400, 1)));
    const auto sections = sections_of(run_cycles(sender, 1));
    CHECK(parse_groups(all_of_type<dsi>(sections).at(0).private_data)
              ->private_data_per_group);
    for (const auto& info : all_of_type<dii>(sections)) {
        CHECK_EQUAL(info.download_id, info.transaction_id);
        for (const auto& module : info.modules)
            CHECK_EQUAL(module.id >> 8, info.transaction_id & 0xFF);
    }
}

QA_CASE(dsmcc_sending, a_file_of_over_65536_blocks_is_linked_or_refused)
{
    const auto files = numbered_files(1, 70000);
    encoder sender(config_with({ "carousel=data", "block_bytes=1", "cycles=1" }),
                   tree_of(files));
    receiver in;
    for (const auto& frame : drain(sender))
        in.codec.push(frame);
    CHECK_EQUAL(in.codec.stats().count("modules"), 2);
    CHECK_EQUAL(in.files, files);
    CHECK_UNEQUAL(refusal([&] {
                      encoder(config_with({ "block_bytes=1" }), tree_of(files));
                  }).find("65536 blocks"),
                  std::string::npos);
}

QA_CASE(dsmcc_sending, each_block_goes_once_a_cycle_and_control_messages_more_often)
{
    for (const auto& [size, least, most] :
         { std::tuple(1, 2, 2), std::tuple(500'000, 9, 11) }) {
        encoder sender(config_with({ "cycles=3", "bit_rate=800000" }),
                       tree_of(numbered_files(1, size)));
        const auto sections = sections_of(run_cycles(sender, 4));
        CHECK(sender.finished());
        std::map<std::pair<int, int>, int> sendings;
        for (const auto& block : all_of_type<ddb>(sections))
            ++sendings[{ block.module_id, block.number }];
        for (const auto& block : sendings)
            CHECK_EQUAL(block.second, 3);
        CHECK_AT_LEAST(all_of_type<dsi>(sections).size(), 3 * least);
        CHECK_AT_MOST(all_of_type<dsi>(sections).size(), 3 * most);
        CHECK_EQUAL(all_of_type<dii>(sections).size(), all_of_type<dsi>(sections).size());
    }
}

QA_CASE(dsmcc_sending, leak_rate_sets_the_carousels_share_of_the_multiplex)
{
    encoder sender(config_with({ "bit_rate=1000000", "leak_rate=100000" }),
                   tree_of(numbered_files(1, 50000)));
    std::size_t ours = 0, all = 0;
    for (; all < 21000; all += 7)
        for (byte_reader frame(sender.pull(demand::always, {})->data); !frame.empty();)
            ours += ts::parse_packet(frame.take(188)).pid == 0x100;
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        1e5, 1e6 * 184 / 188 * static_cast<double>(ours) / static_cast<double>(all), 3e3);
}

QA_CASE(dsmcc_sending, module_timeout_outlasts_three_cycles)
{
    for (const auto& [rate, timeout] : { std::pair("bit_rate=100000", 450'000'000U),
                                         std::pair("bit_rate=50000", UINT32_MAX) }) {
        encoder sender(config_with({ rate }), tree_of(numbered_files(1, 1'000'000)));
        const auto info = all_of_type<dii>(sections_of(run_cycles(sender, 0))).at(0);
        CHECK_EQUAL(byte_reader(info.modules.at(0).info).u32(), timeout);
    }
}

QA_CASE(dsmcc_updates, a_changed_file_gets_a_new_version_and_the_others_keep_theirs)
{
    for (const auto* config : { &every_kind[0], &every_kind[2], &every_kind[3] }) {
        auto files = numbered_files(5, 100);
        encoder sender(*config, tree_of(files));
        auto stream = run_cycles(sender, 1);
        const auto before = versions_in(stream);
        const auto old_id = all_of_type<dii>(sections_of(stream)).back().transaction_id;

        sender.update(tree_of(files));
        CHECK_EQUAL(sender.stats().count("updates"), 0);
        files["f2"][5] = '!';
        sender.update(tree_of(files));
        append(stream, run_cycles(sender, 2));
        int raised = 0;
        for (const auto& [id, version] : versions_in(stream))
            raised += version - before.at(id);
        CHECK_EQUAL(raised, 1);
        // The version steps, the toggle flips and the identification stays.
        CHECK_EQUAL(all_of_type<dii>(sections_of(stream)).back().transaction_id,
                    old_id + 0x10001);

        receiver in;
        in.codec.push(stream);
        CHECK_EQUAL(in.files, files);
        CHECK_EQUAL(in.events.size(), 6);
    }
}

QA_CASE(dsmcc_updates, a_receiver_with_loss_follows_any_changes_and_shows_no_wrong_file)
{
    for (const auto& config : every_kind) {
        std::mt19937 random(3);
        text_files files;
        std::set<std::pair<std::string, std::string>> ever_sent;
        encoder sender(config, {});
        receiver in;
        for (int round = 1; round <= 60; ++round) {
            // Names are files in one round and directories in another.
            for (int change = 0; change < (round == 30 ? 300 : 4); ++change) {
                const auto top = "n" + std::to_string(random() % (round == 30 ? 900 : 8));
                const auto path =
                    random() % 2 ? top : top + "/" + std::to_string(random() % 3);
                std::erase_if(files, [&](const auto& file) {
                    return file.first == top || file.first == path ||
                           file.first.starts_with(path + "/");
                });
                if (random() % 4)
                    files[path] = to_hex(random_bytes(random, random() % 3 * 400));
            }
            ever_sent.insert(files.begin(), files.end());
            sender.update(tree_of(files));
            for (auto frames = random() % 12; frames > 0; --frames)
                if (const auto frame = sender.pull(demand::flush, {}); random() % 8)
                    in.codec.push(frame->data);
            for (const auto& file : in.files)
                CHECK(ever_sent.contains(file), file.first);
            if (round % 5 == 0) {
                in.codec.push(run_cycles(sender, 3));
                CHECK_EQUAL(in.files, files, &config - every_kind, round);
                CHECK(in.codec.complete());
            }
        }
    }
}

QA_CASE(dsmcc_updates, files_that_cannot_be_carried_leave_the_earlier_ones_on_air)
{
    for (const auto& config : every_kind) {
        const auto files = numbered_files(2, 5);
        encoder sender(config, tree_of(files));
        for (const auto& name : text_list{ "../x", "a\n", std::string(255, 'n') })
            CPPUNIT_ASSERT_THROW(sender.update(tree_of({ { "a", "" }, { name, "" } })),
                                 config_error);
        sender.update(tree_of(files));
        CHECK_EQUAL(sender.stats().count("updates"), 0);
    }
}

QA_CASE(dsmcc_updates, cancel_ends_the_stream_with_download_cancel)
{
    encoder sender(config_with({ "carousel_id=6" }), tree_of(numbered_files(1, 90000)));
    auto stream = copy_of(sender.pull(demand::always, {})->data);
    sender.cancel();
    append(stream, run_cycles(sender, 1));
    CHECK(sender.finished());
    CHECK_EQUAL(
        std::get<download_cancel>(message_of(sections_of(stream).back())).download_id, 6);
    receiver in;
    in.codec.push(stream);
    CHECK_EQUAL(in.trouble(), "f0=download_cancelled");
}

QA_CASE(dsmcc_limits, a_carousel_far_larger_than_the_memory_still_completes_under_loss)
{
    for (const auto* config : { &every_kind[0], &every_kind[2] }) {
        const auto files = numbered_files(24, 200'000);
        encoder sender(*config, tree_of(files));
        receiver in({ .input = { .memory_limit = 2 << 20 } });
        std::mt19937 random(5);
        for (int frames = 0; !in.codec.complete() && frames < 200'000; ++frames)
            if (const auto frame = sender.pull(demand::flush, {});
                frames > 9 && random() % 150)
                in.codec.push(frame->data);
        CHECK_EQUAL(in.files, files);
        CHECK_UNEQUAL(in.drops().find("memory_limit"), std::string::npos);
    }
}

QA_CASE(dsmcc_limits, losing_a_dii_in_every_round_costs_no_file_twice)
{
    for (const auto* config : { &every_kind[0], &every_kind[2] }) {
        const auto files = numbered_files(2000, 1);
        encoder sender(*config, tree_of(files));
        receiver in;
        carrier air;
        std::size_t diis = 0;
        // Each round loses other DIIs than the round before.
        for (const auto& section : sections_of(run_cycles(sender, 3))) {
            const auto packets = air.carry({ section }, 0x100);
            if (!std::holds_alternative<dii>(message_of(section)) || ++diis % 5 != 3)
                in.codec.push(packets);
        }
        CHECK(in.codec.complete());
        CHECK_EQUAL(in.files, files);
        CHECK_EQUAL(in.events.size(), files.size());
    }
}

QA_CASE(dsmcc_sending, options_that_cannot_work_are_named)
{
    const auto refused = [](std::initializer_list<std::string_view> settings) {
        const auto text = refusal(
            [&] { encoder(config_with(settings), tree_of(numbered_files(300, 0))); });
        return text.substr(0, text.find(':'));
    };
    CHECK_EQUAL(refused({ "layers=2" }), "layers");
    CHECK_EQUAL(refused({ "carousel=data", "layers=1" }), "layers");
    CHECK_EQUAL(refused({ "carousel=data", "module_bytes=9" }), "module_bytes");
    CHECK_EQUAL(refused({ "block_bytes=4067" }), "block_bytes");
    CHECK_EQUAL(refused({ "stream=path=tv" }), "stream");
    CHECK_EQUAL(refused({ "stream=path=f1,association_tag=1" }), "files");
    CHECK_EQUAL(refused({ "reference=path=x,carousel_id=2,service_id=1" }), "reference");
}

} // namespace
} // namespace gr::datacast::dsmcc
