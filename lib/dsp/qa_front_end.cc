// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end.h"
#include "testing/signals.h"
#include "testing/support.h"

namespace gr::datacast::dsp {
namespace {

using namespace testing;
using testing::signal;

QA_CASE(front_end, it_keeps_the_carrier_and_removes_dc_and_neighbours)
{
    const auto wanted = turned(signal(100000, 1), 0, 1.03),
               other = turned(signal(100000, 10), 0, -0.6);
    signal in;
    clean_samples out;
    for (std::size_t i = 0; i < wanted.size(); ++i)
        in.push_back(wanted[i] + other[i] + sample(4, 2));
    in[7] = NAN;
    counters drops;
    front_end stage(16, 1);
    stage.push(in, out, drops);
    CHECK_EQUAL(stage.decimation(), 4);
    CHECK_EQUAL(summary(drops), "bad_sample=1");
    const auto last = samples_view(out.samples).last(5000);
    CHECK_BELOW(error_db(last, turned(signal(5000, 1), std::arg(last[0]), 4 * 0.03)),
                -30);
}

} // namespace
} // namespace gr::datacast::dsp
