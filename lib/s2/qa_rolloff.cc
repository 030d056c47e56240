// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/qa_frames.h"
#include "s2/rolloff.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

QA_CASE(s2_rolloff, each_is_told_from_its_neighbours)
{
    const auto sent = random_points(find_mode(qpsk_code)->points, 4050);
    for (std::size_t index = 0; index < rolloffs.size(); ++index) {
        const auto samples = shaped(sent, 2, 200, rolloffs[index]);
        rolloff_finder finder;
        CHECK(!finder.is_sure());
        for (unsigned seed = 0; seed < 6 && !finder.is_sure(); ++seed) {
            matched_filter filter(2);
            filter.input().samples = noisy(samples, 2 * from_db(-12), seed);
            finder.observe(filter, { 2 }, 200, sent);
        }
        CHECK_EQUAL(finder.best(), index);
    }
}

} // namespace
} // namespace gr::datacast::s2
