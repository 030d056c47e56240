// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/decimator.h"
#include "dsp/qa_radio_faults.h"

namespace gr::datacast::dsp::faults {
namespace {

QA_CASE(decimator, an_impulse_comes_out_at_the_place_that_it_names)
{
    for (const std::size_t halvings : { 0, 1, 4 }) {
        decimator stage(0.4, 0.3 / (1 << halvings), halvings);
        signal all(2000);
        all[1001] = 1;
        stage.convert(all);
        CHECK_EQUAL(std::ranges::max_element(all, {}, power_of) - all.begin(),
                    stage.output_place(1001), halvings);
    }
}

} // namespace
} // namespace gr::datacast::dsp::faults
