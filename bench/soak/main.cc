// SPDX-License-Identifier: GPL-3.0-or-later
// datacast-soak [PACKETS] [LINK]...
// Sends half of the packets over a channel that loses frames, and half over one that also
// repeats and truncates them. Prints a JSON report; the status is 1 if a check failed.
#include "core/text.h"
#include "ip/header.h"
#include "soak.h"
#include "testing/heap.h"

#include <algorithm>
#include <iostream>

namespace gr::datacast::soak {
namespace {

std::vector<link>& all_links()
{
    static std::vector<link> all;
    return all;
}

/// One frame in this many meets each kind of harm.
constexpr unsigned harm_period = 200;
/// Buffers may still reach a new largest size late in a run.
constexpr std::ptrdiff_t growth_allowed = 256 << 10;

/// Packets that are sent round and round. Each holds its index, so it can be checked.
class traffic
{
public:
    traffic()
    {
        std::mt19937 random(1);
        const auto from = *ip::address::parse("192.0.2.1"),
                   to = *ip::address::parse("192.0.2.2");
        for (std::uint32_t index = 0; index < 8191; ++index) {
            const auto most = index % 100 == 0 ? 4000 : index % 3 == 0 ? 1468 : 100;
            auto payload = testing::random_bytes(random, 4 + random() % most);
            byte_writer(payload).u32(index);
            d_packets.push_back(
                ip::make_udp_packet(from, 5000, to, 5004 + index % 4, payload));
        }
    }

    bytes_view operator[](std::uint64_t serial) const
    {
        return d_packets[serial % d_packets.size()];
    }

    bool holds(bytes_view packet) const
    {
        byte_reader reader(packet);
        reader.skip(ip::ipv4_header_size + ip::udp_header_size);
        return std::ranges::equal((*this)[reader.u32()], packet);
    }

private:
    testing::byte_list d_packets;
};

struct tally final : packet_sink {
    explicit tally(const traffic& sent) : sent(sent) {}

    void deliver(const packet_view& packet) override
    {
        ++packets;
        payload_bytes += std::ssize(packet.data);
        if (!sent.holds(packet.data)) {
            ++wrong;
            if (wrong <= 10)
                wrong_packets.push_back(to_hex(packet.data));
        }
    }

    bool agrees_with(const report& stats) const
    {
        return stats.count("packets") == packets &&
               stats.count("payload_bytes") == payload_bytes;
    }

    const traffic& sent;
    std::int64_t packets = 0, payload_bytes = 0, wrong = 0;
    report::list wrong_packets;
};

/// A second decoder hears every frame unharmed, and so shows what each frame held.
class trial
{
public:
    trial(const link& entry, const traffic& packets, bool damage)
        : d_link(entry),
          d_packets(packets),
          d_damage(damage),
          d_encoder(entry.encoder()),
          d_decoder(entry.decoder()),
          d_witness(entry.decoder()),
          d_received(packets),
          d_witnessed(packets)
    {
    }

    /// Adds the checks that failed to `failures`.
    report run(std::int64_t count, text_list& failures)
    {
        const frame_observer take = [this](const frame_view& frame) {
            carry(frame.data);
        };
        std::optional<testing::heap_watch> heap;
        for (std::int64_t serial = 0; serial < count; ++serial) {
            if (serial == count / 4)
                heap.emplace();
            d_encoder->send({ d_packets[serial], protocol::ipv4 }, {}, take);
        }
        const auto growth = heap->peak();
        while (const auto frame = d_encoder->pull(demand::flush, {}))
            take(*frame);
        d_decoder->finish(d_received);
        d_witness->finish(d_witnessed);

        const auto check = [&](bool holds, const char* what) {
            if (!holds)
                failures.push_back(d_link.name +
                                   std::string(d_damage ? ", damage: " : ", loss: ") +
                                   what);
        };
        const auto missing = count - (d_received.packets - d_received.wrong);
        check(d_witnessed.packets == count && d_witnessed.wrong == 0 &&
                  d_witness->drops().total() == 0,
              "the unharmed stream did not arrive whole");
        check(d_witnessed.agrees_with(d_encoder->stats()),
              "the encoder's counters are off");
        check(d_received.agrees_with(d_decoder->stats()),
              "the decoder's counters are off");
        check(d_truncated == 0 || d_decoder->drops().total() > 0,
              "no damage was counted");
        check(growth <= growth_allowed, "memory grew");
        check(d_received.wrong == 0, "a wrong packet came out");
        // To find the frames again, a receiver may need those around the damage.
        check(missing <= (d_damage ? 4 : 1) * d_at_stake, "packets were lost needlessly");

        report result;
        result["sent"] = count;
        result["frames"] = d_frames;
        result["lost_frames"] = d_lost;
        result["repeated_frames"] = d_repeated;
        result["truncated_frames"] = d_truncated;
        result["received"] = d_received.packets;
        result["wrong"] = d_received.wrong;
        result["first_wrong_packets"] = d_received.wrong_packets;
        result["missing"] = missing;
        result["at_stake"] = d_at_stake;
        result["heap_growth_bytes"] = growth;
        result["drops"] = d_decoder->drops().to_report();
        return result;
    }

private:
    void carry(bytes_view frame)
    {
        const auto before = d_witnessed.packets;
        d_witness->push(frame, d_witnessed);
        ++d_frames;
        // While the witness still detects its input, it cannot say what a frame holds.
        const auto fate = d_random() % harm_period;
        if (before == 0 || fate > (d_damage ? 2 : 0))
            return d_decoder->push(frame, d_received);

        d_at_stake += d_witnessed.packets - before + d_link.extra_loss;
        if (fate == 0) {
            ++d_lost;
        } else if (fate == 1) {
            ++d_repeated;
            d_decoder->push(frame, d_received);
            d_decoder->push(frame, d_received);
        } else {
            ++d_truncated;
            d_decoder->push(frame.first(1 + d_random() % (frame.size() - 1)), d_received);
        }
    }

    const link& d_link;
    const traffic& d_packets;
    const bool d_damage;
    std::unique_ptr<link_encoder> d_encoder;
    std::unique_ptr<link_decoder> d_decoder, d_witness;
    tally d_received, d_witnessed;
    std::mt19937 d_random{ 2 };
    std::int64_t d_frames = 0, d_lost = 0, d_repeated = 0, d_truncated = 0;
    /// The packets that harmed frames may cost.
    std::int64_t d_at_stake = 0;
};

int run(text_list words)
{
    std::int64_t count = 1'000'000;
    if (!words.empty() && parse_real(words[0])) {
        count =
            static_cast<std::int64_t>(parse_real_option("PACKETS", words[0], 1e5, 1e15));
        words.erase(words.begin());
    }
    text_list names;
    for (const auto& entry : all_links())
        names.emplace_back(entry.name);
    for (const auto& word : words)
        if (std::ranges::count(names, word) == 0)
            throw config_error("LINK", word, join(names));

    const traffic packets;
    report results;
    text_list failures;
    for (const auto& entry : all_links()) {
        if (!words.empty() && std::ranges::count(words, entry.name) == 0)
            continue;
        auto& result = results[entry.name];
        const auto attempt = [&](std::int64_t share, bool damage) {
            return entry.own_trial ? entry.own_trial(share, damage, failures)
                                   : trial(entry, packets, damage).run(share, failures);
        };
        result["loss"] = attempt(count / 2, false);
        result["damage"] = attempt(count - count / 2, true);
    }
    std::cout << results.to_json() << std::endl;
    for (const auto& failure : failures)
        std::cerr << "FAILED " << failure << "\n";
    return failures.empty() ? 0 : 1;
}

} // namespace

registration::registration(const link& entry) { all_links().push_back(entry); }

} // namespace gr::datacast::soak

int main(int count, char** values)
try {
    return gr::datacast::soak::run({ values + 1, values + count });
} catch (const gr::datacast::config_error& error) {
    std::cerr << "datacast-soak: " << error.what() << "\n";
    return 2;
}
