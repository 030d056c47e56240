// SPDX-License-Identifier: GPL-3.0-or-later
// Carousels that are sent from disk and received to disk.
#include "io/folder_carousel.h"
#include "io/folder_writer.h"
#include "io/qa_folders.h"
#include "testing/carousel.h"
#include "testing/heap.h"

#include <sys/stat.h>

#include <thread>

namespace gr::datacast::io {
namespace {

using namespace testing::carousels;

const dsmcc::encoder_config disk_kinds[] = {
    config_with({}),
    config_with({ "compress=true", "module_bytes=60000" }),
    config_with({ "carousel=data" }),
    config_with({ "carousel=data", "compress=true" }),
};

/// Sends `outside` to `target`.
class large_folders : public folders
{
protected:
    large_folders() { fs::remove(root / "outside/secret"); }

    /// Compression makes it half as large.
    void plant(const std::string& name, std::size_t size)
    {
        auto& content = files[name] = std::string(size, 0);
        std::ranges::copy(testing::random_bytes(random, size / 2), content.begin());
        put("outside/" + name, content);
    }

    std::unique_ptr<dsmcc::encoder> send(const dsmcc::encoder_config& config,
                                         std::uint32_t watch_ms = 0)
    {
        return make_folder_encoder(root / "outside", config,
                                   { .watch_ms = watch_ms, .memory_limit = 0 }, nullptr);
    }

    struct reception {
        reception(const fs::path& target,
                  std::uint64_t disk_limit,
                  std::size_t memory_limit)
            : writer(target, { .disk_limit = disk_limit }),
              codec({ .input = { .memory_limit = memory_limit } })
        {
            codec.deliver_to(writer);
            dsmcc::use_spool(codec, writer.make_spool());
        }

        folder_writer writer;
        dsmcc::decoder codec;
    };

    reception receive(std::uint64_t disk_limit = 1 << 30)
    {
        fs::remove_all(root / "target");
        return { root / "target", disk_limit, 1 << 20 };
    }

    /// Joins late and loses frames, until the folder is complete.
    void carry(dsmcc::encoder& sender,
               dsmcc::decoder& listener,
               const std::function<void()>& check)
    {
        for (int frames = 0; !listener.complete(); ++frames) {
            CHECK_BELOW(frames, 200'000);
            if (const auto frame = sender.pull(demand::always, {});
                frames > 99 && random() % 100)
                listener.push(frame->data);
            if (frames % 200 == 0)
                check();
        }
    }

    void expect_files() const
    {
        for (const auto& file : files)
            CHECK(get("target/" + file.first) == file.second, file.first);
        CHECK_EQUAL(everything().size(), 2 + 2 * files.size());
    }

    /// The bytes on disk of each open file that is in `root`.
    std::vector<std::uint64_t> open_files() const
    {
        std::vector<std::uint64_t> sizes;
        for (const auto& open : fs::directory_iterator("/proc/self/fd"))
            if (struct stat status = {};
                fs::read_symlink(open).string().starts_with(root.string()) &&
                ::stat(open.path().c_str(), &status) == 0 && S_ISREG(status.st_mode))
                sizes.push_back(512 * status.st_blocks);
        return sizes;
    }

    std::mt19937 random{ 4 };
    text_files files;
};

QA_FIXTURE_CASE(large_folders, the_stream_is_the_same_from_disk_as_from_memory)
{
    for (const std::size_t size : { 0, 1, 5000, 300'000 })
        plant(std::to_string(size), size);
    for (const auto& config : disk_kinds) {
        dsmcc::encoder from_memory(config, tree_of(files));
        CHECK_EQUAL(run_cycles(*send(config), 2), run_cycles(from_memory, 2));
    }
}

QA_FIXTURE_CASE(large_folders, neither_end_holds_a_file_in_memory_even_under_loss)
{
    plant("large", 3'000'000);
    for (int number = 0; number < 30; ++number)
        plant(std::to_string(number), 50'000);
    for (const auto& config : disk_kinds) {
        {
            const testing::heap_watch heap;
            auto in = receive();
            carry(*send(config), in.codec,
                  [&] { CHECK_AT_MOST(open_files().size(), 1); });
            CHECK_BELOW(heap.peak(), 1'500'000);
        }
        expect_files();
    }
}

QA_FIXTURE_CASE(large_folders, a_file_of_linked_modules_is_joined_on_disk)
{
    plant("linked", 1'200'000);
    folder_writer writer(root / "target", {});
    dsmcc::decoder listener({ .input = { .memory_limit = 64 << 20 } });
    listener.deliver_to(writer);
    dsmcc::use_spool(listener, writer.make_spool());
    carry(*send(config_with({ "carousel=data", "block_bytes=16" })), listener, [] {});
    CHECK_EQUAL(listener.stats().count("modules"), 2);
    expect_files();
}

QA_FIXTURE_CASE(large_folders, unfinished_files_stay_within_disk_limit_and_still_arrive)
{
    constexpr std::uint64_t limit = 1 << 20;
    for (int number = 0; number < 8; ++number)
        plant(std::to_string(number), 600'000);
    auto in = receive(limit);
    std::uint64_t most = 0;
    carry(*send(disk_kinds[2]), in.codec, [&] {
        for (const auto size : open_files())
            most = std::max(most, size);
    });
    CHECK_ABOVE(most, limit / 2);
    // The file system may add a block of its own.
    CHECK_AT_MOST(most, limit + 8192);
    CHECK_ABOVE(in.codec.stats()["drops"].count("disk_limit"), 0);
    expect_files();
}

QA_FIXTURE_CASE(large_folders, a_file_above_disk_limit_is_refused)
{
    plant("large", 1'100'000);
    auto in = receive(1 << 20);
    carry(*send(disk_kinds[2]), in.codec, [] {});
    CHECK_EQUAL(in.codec.entries().at(0).why->name, std::string("file_too_large"));
}

QA_FIXTURE_CASE(large_folders, a_file_that_changes_on_air_is_counted_and_never_delivered)
{
    const auto path = root / "outside/b";
    const std::function<void()> changes[] = {
        [&] {
            std::fstream(path) << "other";
            // Its time might otherwise not have moved on.
            fs::last_write_time(path, {});
        },
        [&] { fs::resize_file(path, 200'000); },
        [&] { fs::remove(path); },
        [&] {
            fs::rename(path, root / "secret");
            fs::create_symlink(root / "secret", path);
        },
    };
    for (const auto& change : changes) {
        for (const auto* config : { &disk_kinds[0], &disk_kinds[2] }) {
            fs::remove(path);
            plant("a", 100);
            plant("b", 400'000);
            plant("c", 100);
            const auto sender = send(*config);
            receiver in;
            for (int frames = 0; frames < 50; ++frames)
                in.codec.push(sender->pull(demand::always, {})->data);
            change();
            in.codec.push(run_cycles(*sender, 2));
            CHECK_EQUAL(in.trouble(), "b=missing");
            CHECK_AT_LEAST(sender->drops()[drop::file_unreadable], 2);
        }
    }
}

QA_FIXTURE_CASE(large_folders,
                a_watched_file_comes_back_and_only_new_content_is_a_new_version)
{
    for (const auto& config : disk_kinds) {
        plant("a", 70'000);
        plant("b", 70'000);
        const auto sender = send(config, 1);
        receiver in;
        in.codec.push(run_cycles(*sender, 1));
        fs::last_write_time(root / "outside/a", {});
        plant("b", 80'000);
        // A receiver that tunes in now needs both from where they lie now.
        receiver late;
        for (int waits = 0; in.files != files || late.files != files; ++waits) {
            CHECK_BELOW(waits, 60'000);
            const auto stream = run_cycles(*sender, 1);
            in.codec.push(stream);
            late.codec.push(stream);
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
        CHECK_EQUAL(std::ranges::count(in.events, "+a"), 1);
    }
}

} // namespace
} // namespace gr::datacast::io
