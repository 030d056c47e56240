// SPDX-License-Identifier: GPL-3.0-or-later
// The whole receiver without Python, so that it also runs under the sanitizers and on
// other processors.
#include "testing/support.h"
#include <gnuradio/datacast/s2/receiver.h>

namespace gr::datacast::testing {
namespace {

struct recording {
    const char* name;
    double samples_per_symbol;
};

QA_CASE(s2_receiver, another_modulators_signals_give_their_frames_on_any_threads)
{
    constexpr recording recordings[] = { { "16apsk_2-3_normal_pilots", 2 },
                                         { "16apsk_5-6_short_nopilots", 4 },
                                         { "32apsk_4-5_short_pilots", 2 },
                                         { "32apsk_9-10_normal_nopilots", 2 },
                                         { "8psk_2-3_short_pilots", 3 },
                                         { "8psk_3-5_normal_nopilots", 2 },
                                         { "qpsk_1-2_normal_pilots", 2 },
                                         { "qpsk_1-4_short_nopilots", 2 },
                                         { "vcm_short_all", 2 } };
    unsigned round = 0;
    for (const auto& entry : recordings) {
        const auto path = std::string("s2-iq/") + entry.name;
        const auto parts = read_vector(path + ".cs8");
        if (!parts)
            skip("DATACAST_VECTORS is not set");
        std::vector<std::complex<float>> samples;
        for (byte_reader reader(*parts); !reader.empty();)
            samples.push_back(
                { static_cast<float>(static_cast<std::int8_t>(reader.u8())),
                  static_cast<float>(static_cast<std::int8_t>(reader.u8())) });

        bytes frames;
        const auto keep = [&](const s2::receiver::frame& frame) {
            append(frames, frame.data);
        };
        s2::receiver receiver(entry.samples_per_symbol, 1,
                              { .threads = 1 + round++ % 3 });
        receiver.push(samples, keep);
        receiver.finish(keep);
        CHECK_EQUAL(frames, *read_vector(path + ".bbframes"), entry.name);
    }
}

} // namespace
} // namespace gr::datacast::testing
