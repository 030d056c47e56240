// SPDX-License-Identifier: GPL-3.0-or-later
// A demodulator with no signal gives random bits, in which one place in a few hundred
// passes for a header. The search must not start again for each of them.
#include "core/bits.h"
#include "measure.h"
#include <gnuradio/datacast/bbframe/header.h>
#include <gnuradio/datacast/gse/decoder.h>

namespace gr::datacast::bench {
namespace {

void search_noise(benchmark::State& state)
{
    std::mt19937 random(1);
    auto noise = testing::random_bytes(random, 400000);
    for (auto& item : noise)
        item &= 1;
    best_time one_pass, search;
    for ([[maybe_unused]] auto pass : state) {
        std::size_t chance_headers = 0;
        one_pass.measure([&] {
            std::array<std::uint8_t, bbframe::header::size> head{};
            for (std::size_t at = 0; at + 8 * head.size() <= noise.size(); ++at) {
                pack_bits(bytes_view(noise).subspan(at, 8 * head.size()), head);
                chance_headers += bbframe::header::parse(head).has_value();
            }
        });
        gse::decoder decoder({ .framing = { .container = bbframe::container::bits } });
        testing::collector out;
        search.measure([&] {
            decoder.push(noise, out);
            decoder.finish(out);
        });
        check(chance_headers > 1000 && out.data.empty(), "packets from noise");
    }
    const auto ratio = search.seconds() / one_pass.seconds();
    state.counters["times_one_pass"] = ratio;
    check(ratio < 12, "noise is searched again and again");
}

BENCHMARK(search_noise)->Name("bits/noise")->Iterations(5)->Unit(benchmark::kMillisecond);

} // namespace
} // namespace gr::datacast::bench
