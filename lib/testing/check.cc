// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/check.h"

#include "core/text.h"
#include <gnuradio/datacast/core/options.h>

#include <cppunit/TestCase.h>
#include <cppunit/TestFailure.h>
#include <cppunit/TestListener.h>
#include <cppunit/TestResult.h>
#include <cppunit/TestSuite.h>

#include <iostream>

namespace gr::datacast::testing {
namespace {

/// CppUnit has no outcome for a test that cannot run here.
struct skipped {
    std::string why;
};

class registered_case final : public CppUnit::TestCase
{
public:
    registered_case(const char* name, void (*run)()) : TestCase(name), d_run(run) {}

    void runTest() override
    {
        try {
            d_run();
        } catch (const skipped& reason) {
            skipped_because = reason.why;
        }
    }

    std::string skipped_because;

private:
    void (*d_run)();
};

CppUnit::TestSuite& all_cases()
{
    static CppUnit::TestSuite suite;
    return suite;
}

/// Prints a line for each test, and the details of each failure.
struct printer final : CppUnit::TestListener {
    void startTest(CppUnit::Test* test) override
    {
        // Flushed, so that a crash shows which test it was.
        std::cout << test->getName() << ": " << std::flush;
        has_failed = false;
    }
    void addFailure(const CppUnit::TestFailure& failure) override
    {
        has_failed = true;
        std::cout << "FAILED\n";
        if (const auto where = failure.sourceLine(); where.isValid())
            std::cout << where.fileName() << ":" << where.lineNumber() << ": ";
        std::cout << failure.thrownException()->what() << "\n";
    }
    void endTest(CppUnit::Test* test) override
    {
        const auto& why = static_cast<registered_case*>(test)->skipped_because;
        ++(has_failed ? failed : why.empty() ? passed : skips);
        if (!has_failed)
            std::cout << (why.empty() ? "ok" : "skipped, since " + why) << "\n";
    }

    bool has_failed = false;
    int passed = 0, failed = 0, skips = 0;
};

bool selects(const std::string& wanted, const std::string& name)
{
    return name == wanted || name.starts_with(wanted + ".") ||
           name.ends_with("." + wanted);
}

} // namespace

bool register_test(const char* name, void (*run)())
{
    all_cases().addTest(new registered_case(name, run));
    return true;
}

void skip(const std::string& why) { throw skipped{ why }; }

void show_figure(const char* name, double value)
{
    std::cout << name << " " << value << ", ";
}

std::vector<std::string>& context::notes()
{
    static std::vector<std::string> all;
    return all;
}

std::vector<std::string>& findings()
{
    thread_local std::vector<std::string> lines;
    return lines;
}

void fail(const CppUnit::SourceLine& where, const char* claim, const std::string& note)
{
    auto details = std::exchange(findings(), {});
    details.push_back(note);
    CppUnit::Message message(std::string("expected ") + claim);
    for (const auto& lines : { details, context::notes() })
        for (const auto& line : lines)
            if (!line.empty())
                message.addDetail(line);
    CppUnit::Asserter::fail(message, where);
}

std::string show_bytes(bytes_view data)
{
    constexpr std::size_t each_end = 48;
    if (data.size() <= 2 * each_end)
        return "[" + to_hex(data) + "]";
    return "[" + to_hex(data.first(each_end)) + " ... " + to_hex(data.last(each_end)) +
           ", " + std::to_string(data.size()) + " bytes]";
}

int run_tests(const std::vector<std::string>& words)
{
    const auto& cases = all_cases().getTests();
    if (words == text_list{ "--list" }) {
        for (const auto* test : cases)
            std::cout << test->getName() << "\n";
        return 0;
    }
    for (const auto& word : words) {
        if (std::ranges::none_of(cases, [&](const auto* test) {
                return selects(word, test->getName());
            })) {
            std::cerr << "No test or suite is named " << word << "; --list names them.\n";
            return 2;
        }
    }

    printer counts;
    CppUnit::TestResult result;
    result.addListener(&counts);
    for (auto* test : cases)
        if (words.empty() || std::ranges::any_of(words, [&](const auto& word) {
                return selects(word, test->getName());
            }))
            test->run(&result);
    std::cout << counts.passed << " passed, " << counts.failed << " failed, "
              << counts.skips << " skipped\n";
    return counts.failed > 0 || cases.empty();
}

} // namespace gr::datacast::testing
