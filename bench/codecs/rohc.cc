// SPDX-License-Identifier: GPL-3.0-or-later
// One voice flow: IPv4, UDP with a checksum, RTP and 160 bytes. Each packet is copied
// out.
#include "measure.h"
#include "rohc/compressor.h"
#include "rohc/decompressor.h"
#include "testing/flows.h"

namespace gr::datacast::bench {
namespace {

void measure_rohc(benchmark::State& state)
{
    testing::flow_maker flow{ .payload_size = 160 };
    const rohc::compressor_config config{ .rtp_port = { "5004" } };
    testing::byte_list plain, compressed;
    std::size_t header_bytes = 0;
    for (rohc::compressor sender(config); plain.size() < 10'000;) {
        compressed.push_back(testing::copy_of(
            sender.compress({ plain.emplace_back(flow.next()) }, {}).data));
        header_bytes += compressed.back().size() - flow.payload_size;
    }
    best_time compressing, decompressing;
    for ([[maybe_unused]] const auto pass : state) {
        rohc::compressor sender(config);
        counters drops;
        rohc::decompressor receiver(drops);
        bytes_view last;
        compressing.measure([&] {
            for (const auto& packet : plain)
                last = sender.compress({ packet }, {}).data;
        });
        decompressing.measure([&] {
            for (const auto& packet : compressed)
                last = receiver.decompress(packet);
        });
        check(drops.total() == 0 && std::ranges::equal(last, plain.back()), "rohc");
    }
    const auto count = static_cast<double>(plain.size());
    state.counters["compress_Mpacket/s"] = 1e-6 * count / compressing.seconds();
    state.counters["decompress_Mpacket/s"] = 1e-6 * count / decompressing.seconds();
    state.counters["header_bytes"] = static_cast<double>(header_bytes) / count;
}

BENCHMARK(measure_rohc)->Name("rohc/voice")->Iterations(passes);

} // namespace
} // namespace gr::datacast::bench
