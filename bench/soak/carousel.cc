// SPDX-License-Identifier: GPL-3.0-or-later
// A carousel's packets are TS packets. One file changes after another, each once the
// receiver has caught up with the last.
#include "soak.h"
#include "testing/heap.h"
#include <gnuradio/datacast/dsmcc/codec.h>

#include <set>

namespace gr::datacast::soak {
namespace {

class carousel_trial final : private dsmcc::file_sink
{
public:
    explicit carousel_trial(bool damage) : d_damage(damage)
    {
        for (std::size_t index = 0; index < file_count; ++index)
            change(index);
        d_encoder.update(d_sent);
        d_decoder.deliver_to(*this);
    }

    report run(std::int64_t count, text_list& failures)
    {
        std::optional<testing::heap_watch> heap;
        std::int64_t packets = 0, changes = 0, slowest = 0;
        while (packets < count && slowest <= cycles_allowed) {
            if (packets >= count / 4 && !heap)
                heap.emplace();
            const auto start = cycles();
            while (!d_awaited.empty() && cycles() - start <= cycles_allowed)
                for (int frames = 0; frames < 100; ++frames)
                    packets += carry(d_encoder.pull(demand::always, {})->data);
            slowest = std::max(slowest, cycles() - start);
            change(changes++ % file_count);
            d_encoder.update(d_sent);
        }
        const auto growth = heap ? heap->peak() : 0;

        const auto stats = d_decoder.stats();
        const auto check = [&](bool holds, const char* what) {
            if (!holds)
                failures.push_back(
                    std::string(d_damage ? "carousel, damage: " : "carousel, loss: ") +
                    what);
        };
        check(d_wrong == 0, "a wrong file came out");
        check(slowest <= cycles_allowed, "a file did not arrive");
        check(d_files == file_count + changes - 1, "a file came twice or not at all");
        check(stats.count("packets") == d_files &&
                  stats.count("payload_bytes") == d_bytes,
              "the decoder's counters are off");
        check(d_encoder.stats().count("ts_packets") == packets,
              "the encoder's counters are off");
        check(d_decoder.drops().total() > 0, "no damage was counted");
        check(growth <= 512 << 10, "memory grew");
        return report::fields{ { "sent", packets },
                               { "files", d_files },
                               { "wrong", d_wrong },
                               { "most_cycles_for_a_file", slowest },
                               { "heap_growth_bytes", growth },
                               { "drops", d_decoder.drops().to_report() } };
    }

private:
    static constexpr std::int64_t file_count = 20, cycles_allowed = 12;

    std::int64_t cycles() const { return d_encoder.stats().count("cycles"); }

    void change(std::size_t index)
    {
        const auto path = std::to_string(index % 3) + "/" + std::to_string(index);
        d_sent[path] = std::make_shared<const bytes>(
            testing::random_bytes(d_random, 4 + 100 * index * index + d_random() % 99));
        d_awaited.insert(path);
    }

    /// Returns the number of TS packets in the frame.
    std::int64_t carry(bytes_view frame)
    {
        const auto fate = d_random() % 200;
        if (d_damage && fate == 1)
            d_decoder.push(frame);
        if (d_damage && fate == 2)
            d_decoder.push(frame.first(1 + d_random() % (frame.size() - 1)));
        else if (fate != 0)
            d_decoder.push(frame);
        return std::ssize(frame) / 188;
    }

    bool write_file(const std::string& path, bytes_view content) override
    {
        ++d_files;
        d_bytes += std::ssize(content);
        const auto sent = d_sent.find(path);
        d_wrong += sent == d_sent.end() || !std::ranges::equal(*sent->second, content);
        d_awaited.erase(path);
        return true;
    }

    const bool d_damage;
    std::mt19937 d_random{ 2 };
    dsmcc::file_tree d_sent;
    std::set<std::string> d_awaited;
    dsmcc::encoder d_encoder{ dsmcc::encoder_config{}, dsmcc::file_tree{} };
    dsmcc::decoder d_decoder;
    std::int64_t d_files = 0, d_bytes = 0, d_wrong = 0;
};

const registration carousel_link(link{
    .name = "carousel",
    .own_trial = [](std::int64_t count, bool damage, text_list& failures) {
        return carousel_trial(damage).run(count, failures);
    } });

} // namespace
} // namespace gr::datacast::soak
