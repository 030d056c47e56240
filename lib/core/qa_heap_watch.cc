// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/check.h"
#include "testing/heap.h"

namespace gr::datacast::testing {
namespace {

// The tests of steady states expect zero, which a blind watch would give too.
QA_CASE(heap_watch, sees_what_the_library_allocates)
{
    const bytes data(50'000);
    const heap_watch heap;
    {
        const auto text = to_hex(data);
        CHECK_AT_LEAST(heap.growth(), 100'000);
    }
    CHECK_AT_LEAST(heap.allocations(), 1U);
    CHECK_AT_LEAST(heap.peak(), 100'000);
    CHECK_EQUAL(heap.growth(), 0);
}

} // namespace
} // namespace gr::datacast::testing
