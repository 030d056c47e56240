// SPDX-License-Identifier: GPL-3.0-or-later
// What the codecs do when their storage changes or fails.
#include "dsmcc/near_map.h"
#include "dsmcc/service.h"
#include "testing/carousel.h"

namespace gr::datacast::dsmcc {
namespace {

using namespace testing;
using namespace testing::carousels;

/// A disk that fails once in `odds` calls.
class failing_spool final : public spool
{
public:
    std::unique_ptr<file> create() override { return std::make_unique<fake_file>(*this); }
    std::uint64_t limit() const override { return 1 << 30; }

    unsigned odds = 0;

private:
    struct fake_file final : file {
        explicit fake_file(failing_spool& owner) : owner(owner) {}

        bool append(bytes_view more) override
        {
            owner.may_fail();
            datacast::append(data, more);
            return true;
        }
        void read(std::uint64_t offset, mutable_bytes out) const override
        {
            owner.may_fail();
            CHECK_AT_MOST(offset + out.size(), data.size());
            std::copy_n(data.data() + offset, out.size(), out.data());
        }

        failing_spool& owner;
        bytes data;
    };

    void may_fail()
    {
        if (odds != 0 && d_random() % odds == 0)
            throw storage_error("the disk has failed");
    }

    std::mt19937 d_random{ 1 };
};

struct blob_collector final : blob_sink {
    bool write_blob(const std::string& path, const blob& content) override
    try {
        bytes spare;
        files[path] = as_text(content.view(0, content.size(), spare));
        return true;
    } catch (const storage_error&) {
        return false;
    }

    text_files files;
};

QA_CASE(dsmcc_storage, a_failing_disk_is_counted_and_gives_no_wrong_file)
{
    std::mt19937 random(2);
    text_files files;
    for (int number = 0; number < 12; ++number)
        files["d/" + std::to_string(number)] = to_hex(random_bytes(random, 150'000));
    for (const auto& config :
         { config_with({}), config_with({ "carousel=data", "compress=true" }) }) {
        encoder sender(config, tree_of(files));
        const auto cycle = run_cycles(sender, 1);
        const auto disk = std::make_shared<failing_spool>();
        blob_collector sink;
        decoder listener;
        listener.deliver_to(sink);
        use_spool(listener, disk);
        for (const unsigned odds : { 1, 3, 3, 0, 0 }) {
            disk->odds = odds;
            listener.push(cycle);
        }
        CHECK(listener.complete());
        CHECK_ABOVE(listener.stats()["drops"].count("disk_limit"), 0);
        CHECK_EQUAL(sink.files.size() + listener.stats().count("refused"), files.size());
        CHECK_ABOVE(sink.files.size(), 5);
        for (const auto& file : sink.files)
            CHECK(file.second == files.at(file.first), file.first);
    }
}

struct changing_file final : backing {
    void read(std::uint64_t, mutable_bytes out) const override
    {
        std::ranges::fill(out, value);
    }
    std::uint8_t value = 1;
};

QA_CASE(dsmcc_storage, a_file_that_changes_unseen_never_has_all_its_blocks_sent)
{
    const auto file = std::make_shared<changing_file>();
    const auto config = config_with({ "carousel=data", "block_bytes=100", "cycles=1" });
    encoder sender(config.multiplex, [&](counters&) {
        return std::make_unique<service>(
            config, surroundings{},
            blob_tree{ { "a", blob(file, 300) }, { "b", blob(bytes_of("good")) } });
    });
    file->value = 2;
    text_list sent;
    for (const auto& block : all_of_type<ddb>(sections_of(run_cycles(sender, 2))))
        sent.push_back(std::to_string(block.module_id) + "." +
                       std::to_string(block.number));
    CHECK_EQUAL(sent, (text_list{ "1.0", "1.1", "2.0" }));
    CHECK(sender.finished());
}

QA_CASE(dsmcc_storage, a_file_that_leaves_memory_in_mid_cycle_has_not_changed)
{
    const auto edition_of = [](const blob& content) {
        const auto made = std::make_shared<edition>(edition{ .control = { bytes(20) } });
        made->modules.emplace_back().fill(content, false, nullptr);
        return made;
    };
    const auto blocks_sent = [](const schedule& order) {
        report stats;
        order.add_stats(stats);
        return stats.count("blocks");
    };
    schedule order(100, 1, 1000);
    ts::packetizer out(0x100);
    order.set_edition(edition_of(blob(bytes(300, 1))));
    while (blocks_sent(order) == 0)
        order.add_next(out);
    order.set_edition(edition_of(blob(std::make_shared<changing_file>(), 300)));
    while (order.has_more())
        order.add_next(out);
    CHECK_EQUAL(blocks_sent(order), 3);
}

QA_CASE(dsmcc_near_map, behaves_as_a_map_in_any_order_of_keys)
{
    std::mt19937 random(3);
    near_map<int, int> near;
    std::map<int, int> plain;
    for (int step = 0, key = 0; step < 5000; ++step) {
        key =
            static_cast<int>((key + (random() % 8 ? 28 + random() % 5 : random())) % 30);
        const auto* found = near.find(key);
        CHECK_EQUAL(found ? *found : -1, plain.contains(key) ? plain[key] : -1);
        if (random() % 2)
            CHECK_EQUAL(near.try_emplace(key, step).second,
                        plain.try_emplace(key, step).second);
        else
            CHECK_EQUAL(near.extract(key).empty(), plain.erase(key) == 0);
        CHECK(near.all() == plain);
    }
}

} // namespace
} // namespace gr::datacast::dsmcc
