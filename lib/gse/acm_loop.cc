// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/acm_loop.h"

#include <cmath>
#include <utility>

namespace gr::datacast::gse {
namespace {

constexpr std::uint8_t report_version = 1, has_lock = 1, has_echo = 2;
constexpr double lowest_db = -30, highest_db = 60;

std::uint16_t wrapped_ms(timestamp time) { return time.count() / 1000; }

} // namespace

bytes acm_report::serialize() const
{
    bytes data{ report_version, static_cast<std::uint8_t>((esn0_db ? has_lock : 0) |
                                                          (echo_ms ? has_echo : 0)) };
    append_number(data, sender, 4);
    append_number(
        data, std::lround(100 * std::clamp(esn0_db.value_or(0), lowest_db, highest_db)),
        2);
    for (const auto field : { failed_frames, time_ms, echo_ms.value_or(0) })
        append_number(data, field, 2);
    return data;
}

std::optional<acm_report> acm_report::parse(bytes_view data)
{
    byte_reader in(data);
    const auto version = in.u8(), flags = in.u8();
    acm_report found{ .sender = in.u32() };
    const auto esn0_db = static_cast<std::int16_t>(in.u16()) / 100.0;
    found.failed_frames = in.u16();
    found.time_ms = in.u16();
    const auto echo_ms = in.u16();
    if (!in.ok() || version != report_version || esn0_db < lowest_db ||
        esn0_db > highest_db)
        return std::nullopt;
    if (flags & has_lock)
        found.esn0_db = esn0_db;
    if (flags & has_echo)
        found.echo_ms = echo_ms;
    return found;
}

void acm_loop::observe(const reception& seen, timestamp now)
{
    if (seen.frames != d_seen.frames) {
        if (!is_recent(d_last_frame, now))
            d_first_frame = now;
        d_last_frame = now;
        d_has_news = true;
    }
    d_seen = seen;
}

std::optional<acm_report> acm_loop::next_report(timestamp now)
{
    if (!std::exchange(d_has_news, false) && d_sent && now - *d_sent < d_timeout / 4)
        return std::nullopt;
    d_sent = now;
    ++d_reports_sent;
    acm_report news{ .sender = d_id,
                     .failed_frames = static_cast<std::uint16_t>(d_seen.failed_frames),
                     .time_ms = wrapped_ms(now) };
    if (is_recent(d_last_frame, now))
        news.esn0_db = d_seen.esn0_db;
    if (is_recent(d_heard, now))
        news.echo_ms = d_far.time_ms + wrapped_ms(now - *d_heard);
    return news;
}

void acm_loop::take(bytes_view data, timestamp now, counters& drops)
{
    const auto news = acm_report::parse(data);
    if (!news || news->sender == d_id)
        return drops.count(news ? drop::own_report : drop::bad_report);
    ++d_reports_received;
    if (news->echo_ms)
        d_round_trip_ms = static_cast<std::uint16_t>(wrapped_ms(now) - *news->echo_ms);
    if (news->esn0_db)
        follow(*news, now);
    d_far = *news;
    d_heard = now;
}

void acm_loop::follow(const acm_report& news, timestamp now)
{
    // Es/N0 is measured to about 0.1 dB, so a fall of more than this is real.
    constexpr double real_fall_db = 0.3;
    constexpr double caution_step_db = 0.3, most_caution_db = 3,
                     fading_db_a_second = 0.02;

    const bool goes_on = news.sender == d_far.sender && is_recent(d_far_locked, now);
    const auto fall = d_far_esn0_db - *news.esn0_db;
    d_far_esn0_db -= goes_on && fall < real_fall_db ? fall / 2 : fall;
    if (goes_on) {
        const std::chrono::duration<double> since = now - *d_far_locked;
        d_caution_db = std::max(0.0, d_caution_db - fading_db_a_second * since.count());
    }
    if (!goes_on || fall > 2 * real_fall_db) {
        d_settles = now + d_timeout / 2;
    } else if (news.failed_frames != d_far.failed_frames && now >= d_settles) {
        d_caution_db = std::min(most_caution_db, d_caution_db + caution_step_db);
        d_settles = now + d_timeout / 2;
    }
    d_far_locked = now;
}

std::optional<double> acm_loop::advice(timestamp now) const
{
    if (is_recent(d_far_locked, now))
        return d_far_esn0_db - d_caution_db;
    // An end that is heard, but does not say that it hears us, needs all the help there
    // is.
    if (d_far_locked || (d_first_frame && !is_recent(d_first_frame, now)))
        return lowest_db;
    return std::nullopt;
}

report acm_loop::stats(timestamp now) const
{
    const bool far_locked = is_recent(d_heard, now) && d_far.esn0_db;
    report all = report::fields{ { "reports_sent", d_reports_sent },
                                 { "reports_received", d_reports_received },
                                 { "hears", is_recent(d_last_frame, now) },
                                 { "is_heard", far_locked },
                                 { "caution_db", d_caution_db } };
    if (far_locked)
        all["far_esn0_db"] = *d_far.esn0_db;
    if (far_locked && d_round_trip_ms)
        all["round_trip_ms"] = *d_round_trip_ms;
    return all;
}

} // namespace gr::datacast::gse
