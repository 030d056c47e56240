// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/acm_loop.h"
#include "testing/support.h"

namespace gr::datacast::gse {
namespace {

using namespace testing;
using namespace std::chrono_literals;

struct acm_reports : CppUnit::TestFixture {
    void hear(timestamp now, std::optional<double> esn0_db, std::uint16_t failed = 0)
    {
        loop.take(acm_report{ 2, esn0_db, failed }.serialize(), now, drops);
    }
    /// In hundredths of a decibel.
    long advice(timestamp now)
    {
        return std::lround(100 * loop.advice(now).value_or(99));
    }

    acm_loop loop{ 1, 1s };
    counters drops;
};

QA_FIXTURE_CASE(acm_reports, they_have_the_documented_bytes)
{
    const auto data = hex("01 03 0A0B0C0D FF38 0005 1234 0001");
    CHECK_EQUAL((acm_report{ 0x0A0B0C0D, -2.0, 5, 0x1234, 1 }.serialize()), data);
    CHECK_EQUAL(acm_report::parse(joined({ data, hex("FFFF") })).value().serialize(),
                data);
}

QA_FIXTURE_CASE(acm_reports, a_bad_one_is_counted_and_changes_nothing)
{
    for (const auto* text :
         { "", "01 01 00000002 0000 0000 0000 00", "02 01 00000002 0000 0000 0000 0000",
           "01 01 00000002 7000 0000 0000 0000", "01 01 00000001 0100 0000 0000 0000" })
        loop.take(hex(text), 0s, drops);
    CHECK_EQUAL(summary(drops), "bad_report=4 own_report=1");
    CHECK(!loop.advice(5s));
}

QA_FIXTURE_CASE(acm_reports, a_fall_is_followed_at_once_and_silence_means_the_worst)
{
    hear(0ms, 10);
    hear(50ms, 11);
    CHECK_EQUAL(advice(50ms), 1050);
    hear(100ms, 4);
    CHECK_EQUAL(advice(1000ms), 400);
    hear(1050ms, std::nullopt);
    CHECK_EQUAL(advice(1100ms), -3000);
}

QA_FIXTURE_CASE(acm_reports,
                frames_that_fail_on_a_steady_signal_raise_the_margin_for_a_time)
{
    hear(0ms, 10);
    hear(600ms, 10, 1);
    hear(600ms, 10, 9);
    CHECK_EQUAL(advice(600ms), 970);
    for (auto now = 1s; now < 20s; now += 1s)
        for (const auto later : { 0ms, 500ms })
            hear(now + later, 10, 9);
    CHECK_EQUAL(advice(20s), 1000);
}

QA_FIXTURE_CASE(acm_reports, the_round_trip_leaves_out_the_wait_at_the_other_end)
{
    acm_loop far(2, 1s);
    loop.observe({ 1, 0, 7.0 }, 65500ms);
    far.observe({ 1, 0, 9.0 }, 1000ms);
    far.take(loop.next_report(65500ms).value().serialize(), 1000ms, drops);
    CHECK(!loop.next_report(65550ms));
    loop.take(far.next_report(1040ms).value().serialize(), 65610ms, drops);
    CHECK_EQUAL(std::get<double>(loop.stats(65610ms)["round_trip_ms"].value()), 70);
    CHECK_EQUAL(advice(65610ms), 900);
}

} // namespace
} // namespace gr::datacast::gse
