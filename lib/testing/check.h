// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "testing/printing.h"

#include <cppunit/TestAssert.h>
#include <cppunit/TestFixture.h>

#include <functional>
#include <memory>
#include <utility>

/// Registering tests with CppUnit, and assertions that its own do not cover: operands of
/// unlike types, notes that say which round of a loop failed, and no allocation while
/// they hold, which the memory tests depend on.
namespace gr::datacast::testing {

/// Adds a test to the program. Each run gets a new fixture.
bool register_test(const char* name, void (*run)());

template <typename Case>
void run_case()
{
    const auto test = std::make_unique<Case>();
    test->setUp();
    test->body();
    test->tearDown();
}

/// Runs the tests and suites that are named, or all, or with --list names them. Returns
/// the exit status.
int run_tests(const std::vector<std::string>& words);

/// Ends the test, which then counts as skipped.
[[noreturn]] void skip(const std::string& why);

/// Prints a measured figure beside the test's name.
void show_figure(const char* name, double value);

/// While one exists, each failure shows its note.
class context
{
public:
    template <typename... Parts>
    explicit context(const Parts&... parts)
    {
        notes().push_back(note(parts...));
    }
    context(const context&) = delete;
    ~context() { notes().pop_back(); }

    static std::vector<std::string>& notes();
};

/// A truth value that can say why it is false.
struct verdict {
    explicit operator bool() const { return holds; }

    bool holds;
    std::string why;
};

/// What the last check that did not hold has to say.
std::vector<std::string>& findings();
[[noreturn]] void
fail(const CppUnit::SourceLine& where, const char* claim, const std::string& note);

template <typename Value>
concept whole_number =
    std::integral<Value> && !std::same_as<Value, bool> && !std::same_as<Value, char>;

/// Integers compare by value, whatever their types.
template <typename Relation, typename Left, typename Right>
bool related(const Left& left, const Right& right)
{
    if constexpr (whole_number<Left> && whole_number<Right>)
        return Relation{}(std::cmp_greater(left, right) - std::cmp_less(left, right), 0);
    else
        return Relation{}(left, right);
}

template <typename Relation, typename Left, typename Right>
bool compare(const Left& left, const Right& right)
{
    if (related<Relation>(left, right))
        return true;
    findings() = { "left:  " + show(left), "right: " + show(right),
                   first_difference(left, right) };
    return false;
}

template <typename Value>
bool confirm(const Value& value)
{
    if (value)
        return true;
    if constexpr (std::same_as<Value, verdict>)
        findings() = { value.why };
    return false;
}

} // namespace gr::datacast::testing

#define QA_CASE_(base, suite, name)                                                      \
    struct suite##_##name##_case : base {                                                \
        void body();                                                                     \
    };                                                                                   \
    const bool suite##_##name##_registered = ::gr::datacast::testing::register_test(     \
        #suite "." #name, ::gr::datacast::testing::run_case<suite##_##name##_case>);     \
    void suite##_##name##_case::body()

/// Defines the test `suite.name`. In the second form, `suite` is its fixture.
#define QA_CASE(suite, name) QA_CASE_(CppUnit::TestFixture, suite, name)
#define QA_FIXTURE_CASE(suite, name) QA_CASE_(suite, suite, name)

#define QA_REQUIRE_(holds, claim, ...)                                                   \
    (holds ? void()                                                                      \
           : ::gr::datacast::testing::fail({ __FILE__, __LINE__ }, claim,                \
                                           ::gr::datacast::testing::note(__VA_ARGS__)))
#define QA_COMPARE_(relation, sign, left, right, ...)                                    \
    QA_REQUIRE_(::gr::datacast::testing::compare<std::relation<>>(left, right),          \
                #left " " sign " " #right, __VA_ARGS__)

/// Further arguments make a note, and are evaluated only on failure.
#define CHECK(claim, ...)                                                                \
    QA_REQUIRE_(::gr::datacast::testing::confirm(claim), #claim, __VA_ARGS__)
#define CHECK_EQUAL(a, b, ...) QA_COMPARE_(equal_to, "==", a, b, __VA_ARGS__)
#define CHECK_UNEQUAL(a, b, ...) QA_COMPARE_(not_equal_to, "!=", a, b, __VA_ARGS__)
#define CHECK_BELOW(a, b, ...) QA_COMPARE_(less, "<", a, b, __VA_ARGS__)
#define CHECK_AT_MOST(a, b, ...) QA_COMPARE_(less_equal, "<=", a, b, __VA_ARGS__)
#define CHECK_ABOVE(a, b, ...) QA_COMPARE_(greater, ">", a, b, __VA_ARGS__)
#define CHECK_AT_LEAST(a, b, ...) QA_COMPARE_(greater_equal, ">=", a, b, __VA_ARGS__)
