// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/support.h"

namespace gr::datacast::testing {
namespace {

std::string failure_of(const std::function<void()>& action)
{
    try {
        action();
    } catch (const CppUnit::Exception& failure) {
        return failure.message().details();
    }
    return "passed";
}

// These use CppUnit's own assertion, since ours are what is being tested.
QA_CASE(check, a_failure_prints_both_values_and_its_notes)
{
    const context round("seed", 7);
    CPPUNIT_ASSERT_EQUAL(std::string("- left:  3\n- right: 4\n- size 9\n- seed 7\n"),
                         failure_of([] { CHECK_EQUAL(3U, 4, "size", 9); }));
}

QA_CASE(check, a_failure_finds_the_byte_that_differs)
{
    byte_list one(20, bytes(1000)), other = one;
    other[17][500] = 0xAB;
    const auto text = failure_of([&] { CHECK_EQUAL(one, other); });
    CPPUNIT_ASSERT(text.find("- at 17: ") != text.npos);
    CPPUNIT_ASSERT(text.find("at 500: 0 against 171") != text.npos);
}

QA_CASE(check, each_relation_can_fail)
{
    const std::function<void()> wrong[] = {
        [] { CHECK(false); },          [] { CHECK_EQUAL(-1, ~0U); },
        [] { CHECK_UNEQUAL(1, 1U); },  [] { CHECK_BELOW(1, 1); },
        [] { CHECK_AT_MOST(2, 1); },   [] { CHECK_ABOVE(-1, 0U); },
        [] { CHECK_AT_LEAST(0.5, 1); }
    };
    for (const auto& action : wrong)
        CPPUNIT_ASSERT(failure_of(action) != "passed");
}

} // namespace
} // namespace gr::datacast::testing
