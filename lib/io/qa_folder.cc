// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/folder_carousel.h"
#include "io/folder_writer.h"
#include "io/qa_folders.h"

#include <thread>

namespace gr::datacast::io {
namespace {

std::string content_of(const dsmcc::blob& file)
{
    bytes spare;
    const auto all = file.view(0, file.size(), spare);
    return { all.begin(), all.end() };
}

QA_FIXTURE_CASE(folders, no_name_leads_outside_the_target)
{
    const auto before = everything();
    folder_writer writer(root / "target", { .mirror = true });
    for (const auto& path :
         text_list{ "../outside/secret", "../x", root / "outside/x", "", ".." }) {
        CHECK(!writer.write_file(path, text));
        CHECK(!writer.make_directory(path));
        writer.remove(path);
    }
    CHECK_EQUAL(everything(), before);
    CHECK_EQUAL(get("outside/secret"), "secret");
}

QA_FIXTURE_CASE(folders, a_link_to_a_directory_is_never_followed)
{
    fs::create_directory_symlink(root / "outside", root / "target/link");
    const auto before = everything();
    folder_writer writer(root / "target", { .mirror = true });
    CHECK(!writer.make_directory("link"));
    CHECK(!writer.make_directory("link/new"));
    CHECK(!writer.write_file("link/secret", text));
    writer.remove("link/secret");
    CHECK_EQUAL(everything(), before);
    CHECK_EQUAL(get("outside/secret"), "secret");
}

QA_FIXTURE_CASE(folders, a_link_in_a_files_place_is_replaced_and_not_written_through)
{
    fs::create_symlink(root / "outside/secret", root / "target/soft");
    fs::create_symlink(root / "outside/absent", root / "target/dangling");
    fs::create_hard_link(root / "outside/secret", root / "target/hard");
    const auto before = everything();
    folder_writer writer(root / "target", {});
    for (const auto* name : { "soft", "dangling", "hard" }) {
        CHECK(writer.write_file(name, text));
        CHECK_EQUAL(read_small_file(root / "target" / name), "new");
    }
    CHECK_EQUAL(everything(), before);
    CHECK_EQUAL(get("outside/secret"), "secret");
}

QA_FIXTURE_CASE(folders, a_directory_in_a_files_place_is_left_with_nothing_beside_it)
{
    fs::create_directory(root / "target/name");
    const auto before = everything();
    CHECK(!folder_writer(root / "target", {}).write_file("name", text));
    CHECK_EQUAL(everything(), before);
}

QA_FIXTURE_CASE(folders, only_a_mirror_deletes)
{
    put("target/old", "x");
    folder_writer(root / "target", {}).remove("old");
    CHECK(fs::exists(root / "target/old"));
    folder_writer(root / "target", { .mirror = true }).remove("old");
    CHECK(!fs::exists(root / "target/old"));
}

QA_FIXTURE_CASE(folders, links_are_not_sent_and_are_named_once)
{
    fs::create_symlink(root / "outside/secret", root / "target/link");
    put("target/a", "x");
    put("target/out.ts", "x");
    int notices = 0;
    folder_reader reader(
        root / "target", 100, [&](const std::string&) { ++notices; },
        root / "target/out.ts");
    CHECK(reader.scan());
    CHECK(!reader.scan());
    CHECK_EQUAL(reader.files().size(), 1);
    CHECK(reader.files().contains("a"));
    CHECK_EQUAL(notices, 1);
}

QA_FIXTURE_CASE(folders, a_file_that_is_still_being_written_waits)
{
    put("target/a", "old");
    folder_reader reader(root / "target", 100, nullptr);
    reader.scan();
    put("target/a", "n");
    CHECK(!reader.scan());
    put("target/a", "new");
    CHECK(!reader.scan());
    CHECK(reader.scan());
    CHECK_EQUAL(content_of(*reader.files().at("a")), "new");
}

// The watcher has a thread of its own, so this is the test for ThreadSanitizer.
QA_FIXTURE_CASE(folders, changes_go_on_air_while_frames_are_pulled)
{
    const auto sender =
        make_folder_encoder(root / "outside", {}, { .watch_ms = 1 }, nullptr);
    folder_writer writer(root / "target", {});
    dsmcc::decoder receiver;
    receiver.deliver_to(writer);
    for (const auto* content : { "1", "22", "333", "4444" }) {
        put("outside/secret", content);
        for (int waits = 0;
             !fs::exists(root / "target/secret") || get("target/secret") != content;
             ++waits) {
            CHECK_BELOW(waits, 60'000);
            receiver.push(sender->pull(demand::always, {})->data);
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
    }
    CHECK_AT_LEAST(sender->stats().count("updates"), 3);
}

QA_FIXTURE_CASE(folders, the_smallest_files_are_held_in_memory_up_to_its_limit)
{
    put("target/a", "four");
    put("target/b", "one");
    put("target/c", "2");
    folder_reader reader(root / "target", 5, nullptr);
    reader.scan();
    const auto& files = reader.files();
    CHECK_EQUAL(content_of(*files.at("a")), "four");
    fs::remove_all(root / "target");
    CHECK_EQUAL(content_of(*files.at("b")) + content_of(*files.at("c")), "one2");
    CPPUNIT_ASSERT_THROW(content_of(*files.at("a")), dsmcc::storage_error);
}

} // namespace
} // namespace gr::datacast::io
