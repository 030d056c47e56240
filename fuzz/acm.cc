// SPDX-License-Identifier: GPL-3.0-or-later
// The reports of the other end of a two-way link. Each part is one, and an empty
// part is a frame that this end has received.
#include "gse/acm_loop.h"
#include "target.h"

#include <cmath>

namespace gr::datacast::fuzz {
namespace {

std::size_t run_acm(input& given)
{
    gse::acm_loop loop(1, std::chrono::seconds(1));
    counters drops;
    timestamp now{};
    gse::acm_loop::reception seen;
    for (const auto& part : given.parts) {
        now += std::chrono::milliseconds(given.bits(0, 12));
        if (part.empty())
            loop.observe(seen = { seen.frames + 1, seen.frames / 2, 5.0 }, now);
        else
            loop.take(part, now, drops);
        loop.next_report(now);
        require(std::isfinite(loop.advice(now).value_or(0)), "the advice is a number");
    }
    render(loop.stats(now));
    return given.parts.size() - drops.total();
}

std::vector<input> acm_seeds()
{
    return { { 50,
               { gse::acm_report{ 2 }.serialize(),
                 {},
                 gse::acm_report{ 2, 7.5, 0, 10, 3 }.serialize(),
                 gse::acm_report{ 2, 3.0, 9, 60, 50 }.serialize() } } };
}

const registration acm_target({ "acm", acm_seeds, run_acm });

} // namespace
} // namespace gr::datacast::fuzz
