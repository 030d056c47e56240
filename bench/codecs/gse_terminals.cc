// SPDX-License-Identifier: GPL-3.0-or-later
// A live gateway with QoS and ACM. Each packet goes to a random terminal, whose label
// comes from its address, in one of three classes, which comes from its DSCP. Packets
// come in bursts of 1 MB, so that nearly every terminal has some waiting.
#include "measure.h"
#include <gnuradio/datacast/gse/decoder.h>
#include <gnuradio/datacast/gse/encoder.h>

#include <random>

namespace gr::datacast::bench {
namespace {

std::string address_of(std::size_t terminal)
{
    return "10.0." + std::to_string(terminal / 200) + "." +
           std::to_string(terminal % 200 + 1);
}

gse::encoder_config gateway_for(std::size_t terminals)
{
    const char* modcods[] = { "qpsk1/2", "qpsk3/4", "8psk2/3", "16apsk3/4", "32apsk5/6" };
    gse::encoder_config config{ .schedule = { .priority_from =
                                                  gse::priority_source::dscp } };
    for (std::size_t terminal = 0; terminal < terminals; ++terminal) {
        const auto name = label::six_byte(0x020000010000 + terminal).to_string();
        config.labels.label_for[address_of(terminal)] = name;
        config.acm.modcod_for[name] = modcods[terminal % std::size(modcods)];
    }
    return config;
}

/// The same whatever the order of the packets.
struct packet_sum {
    void add(bytes_view packet)
    {
        value += std::hash<std::string_view>()(
            { reinterpret_cast<const char*>(packet.data()), packet.size() });
    }
    std::size_t value = 0;
};

void live_gateway(benchmark::State& state)
{
    constexpr std::size_t burst = 3000, count = 2 * burst;
    const auto terminals = static_cast<std::size_t>(state.range(0));
    std::mt19937 random(1);
    piece_list packets, frames;
    packet_sum sent;
    for (std::size_t i = 0; i < count; ++i) {
        constexpr std::uint8_t dscps[] = { 0, 0, 18, 46 };
        auto packet = testing::udp_packet(testing::imix_size(i),
                                          address_of(random() % terminals).c_str(), i);
        packet[1] = dscps[random() % std::size(dscps)] << 2;
        packets.add(packet);
        sent.add(packet);
    }

    gse::encoder encoder(gateway_for(terminals));
    encoder.set_live(true);
    gse::decoder decoder;
    best_time best;
    timestamp now{};
    for ([[maybe_unused]] auto pass : state) {
        frames.clear();
        best.measure([&] {
            packets.each([&, pushed = std::size_t{ 0 }](bytes_view packet) mutable {
                encoder.push({ packet, protocol::ipv4 }, ++now);
                if (++pushed % burst == 0)
                    while (const auto frame = encoder.pull(demand::ready, now))
                        frames.add(frame->data);
            });
        });
        packet_sum received;
        packet_callback sink(
            [&](const packet_view& packet) { received.add(packet.data); });
        frames.each([&](bytes_view frame) { decoder.push_frame(frame, sink); });
        check(received.value == sent.value, "gse/qos_acm");
    }
    state.counters["gbit_s"] = best.gbit_s(packets.bytes().size());
    state.counters["ns_a_packet"] = 1e9 * best.seconds() / count;
}

BENCHMARK(live_gateway)
    ->Name("gse/qos_acm/live")
    ->ArgName("terminals")
    ->Arg(1)
    ->Arg(10)
    ->Arg(100)
    ->Arg(1000)
    ->Iterations(passes)
    ->Unit(benchmark::kMillisecond);

} // namespace
} // namespace gr::datacast::bench
