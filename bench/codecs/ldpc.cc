// SPDX-License-Identifier: GPL-3.0-or-later
// The LDPC decoder alone, on normal frames of QPSK through noise.
#include "measure.h"
#include "testing/codewords.h"

namespace gr::datacast::bench {
namespace {

void decode_ldpc(benchmark::State& state, const char* rate, double esn0_db)
{
    const fec::ldpc_code code(fec::find_ldpc_table(64800, rate));
    fec::ldpc_decoder decoder(code);
    std::mt19937 random(1);
    std::vector<bytes> sent, got;
    std::vector<std::vector<std::int8_t>> soft;
    while (sent.size() < 30) {
        sent.push_back(testing::random_codeword(code, random));
        soft.push_back(testing::soft_bits(sent.back(), esn0_db, random));
        got.emplace_back(code.length());
    }
    best_time time;
    for ([[maybe_unused]] auto pass : state)
        time.measure([&] {
            for (std::size_t i = 0; i < sent.size(); ++i)
                decoder.decode(soft[i], got[i], 50);
        });
    check(got == sent, "ldpc");
    state.counters["mbit_s"] =
        1000 * time.gbit_s(sent.size() * code.information_bits() / 8);
}

BENCHMARK_CAPTURE(decode_ldpc, half, "1/2", 2.0)->Name("ldpc/1:2")->Iterations(passes);
BENCHMARK_CAPTURE(decode_ldpc, three_quarters, "3/4", 5.0)
    ->Name("ldpc/3:4")
    ->Iterations(passes);

} // namespace
} // namespace gr::datacast::bench
