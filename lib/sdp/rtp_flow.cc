// SPDX-License-Identifier: GPL-3.0-or-later
#include "sdp/rtp_flow.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::datacast::sdp {

std::optional<std::int64_t> static_clock_rate(int payload_type)
{
    constexpr std::int64_t rates[] = { 8000,  0,    0,     8000,  8000,  8000,  16000,
                                       8000,  8000, 8000,  44100, 44100, 8000,  8000,
                                       90000, 8000, 11025, 22050, 8000,  0,     0,
                                       0,     0,    0,     0,     90000, 90000, 0,
                                       90000, 0,    0,     90000, 90000, 90000, 90000 };
    if (payload_type < 0 || payload_type >= std::ssize(rates) || rates[payload_type] == 0)
        return std::nullopt;
    return rates[payload_type];
}

void rtp_flow::add(const rtp::header& header, std::size_t size, timestamp arrival)
{
    packet next{ 0, 0, 0, static_cast<std::int64_t>(size) };
    if (d_packets.empty()) {
        d_start = arrival;
    } else {
        const auto& last = d_packets.back();
        next.sequence =
            last.sequence + static_cast<std::int16_t>(header.sequence - d_last.sequence);
        next.ticks = last.ticks + static_cast<std::int32_t>(header.ticks - d_last.ticks);
        next.arrival_us = std::max(last.arrival_us, (arrival - d_start).count());
        d_in_sequence += next.sequence == last.sequence + 1;
    }
    d_last = header;
    d_packets.push_back(next);
}

std::optional<std::int64_t> rtp_flow::estimate_clock_rate() const
{
    if (d_packets.empty() || d_packets.back().arrival_us == 0)
        return std::nullopt;
    const double seen = 1e6 * static_cast<double>(d_packets.back().ticks) /
                        static_cast<double>(d_packets.back().arrival_us);
    for (const int rate : { 1000, 8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100,
                            48000, 90000, 96000, 27000000 })
        if (std::abs(seen / rate - 1) < 0.03)
            return rate;
    return std::nullopt;
}

std::vector<double> rtp_flow::decoding_times(std::int64_t clock_rate) const
{
    std::vector<std::size_t> order(packets());
    std::iota(order.rbegin(), order.rend(), 0);
    std::ranges::stable_sort(order, std::greater(),
                             [&](std::size_t i) { return d_packets[i].sequence; });
    // Decoding goes in sequence order, so a picture is due when a later one that refers
    // to it is shown.
    std::vector<double> times(packets());
    auto earliest = std::numeric_limits<std::int64_t>::max();
    for (const auto index : order) {
        earliest = std::min(earliest, d_packets[index].ticks);
        times[index] =
            1e6 * static_cast<double>(earliest) / static_cast<double>(clock_rate);
    }
    return times;
}

std::int64_t rtp_flow::min_buffer_time_ms(std::int64_t clock_rate) const
{
    const auto times = decoding_times(clock_rate);
    double quickest = HUGE_VAL, worst = 0;
    for (std::size_t i = 0; i < packets(); ++i) {
        const double transit = static_cast<double>(d_packets[i].arrival_us) - times[i];
        quickest = std::min(quickest, transit);
        worst = std::max(worst, transit - quickest);
    }
    // Captures round their times to a microsecond.
    return static_cast<std::int64_t>(std::ceil(std::clamp(worst - 1, 0.0, 1e18) / 1000));
}

std::int64_t rtp_flow::min_buffer_size(std::int64_t clock_rate,
                                       std::int64_t time_ms) const
{
    const auto times = decoding_times(clock_rate);
    const double delay = 1000 * static_cast<double>(time_ms);
    const auto arrival = [&](std::size_t i) {
        return static_cast<double>(d_packets[i].arrival_us);
    };

    // Each decoding time, with the bytes that are decoded before it.
    std::vector<std::pair<double, std::int64_t>> played;
    for (std::size_t i = 0; i < packets(); ++i)
        played.emplace_back(times[i], d_packets[i].size);
    std::ranges::sort(played);
    played.emplace_back(HUGE_VAL, 0);
    std::int64_t sum = 0;
    for (auto& entry : played)
        sum += std::exchange(entry.second, sum);

    // Of the receivers that still wait, the first to tune in holds most. Of those that
    // play, it is the one whose first packet was slowest.
    std::int64_t arrived = 0, before_waiting = 0, most = 0;
    double slowest = -HUGE_VAL;
    for (std::size_t i = 0, waiting = 0; i < packets(); ++i) {
        arrived += d_packets[i].size;
        for (; arrival(waiting) + delay < arrival(i); ++waiting) {
            before_waiting += d_packets[waiting].size;
            slowest = std::max(slowest, arrival(waiting) - times[waiting]);
        }
        const auto gone =
            std::ranges::lower_bound(played, arrival(i) - delay - slowest - 1, {},
                                     &std::pair<double, std::int64_t>::first);
        most = std::max(most, arrived - std::min(before_waiting, gone->second));
    }
    return most;
}

} // namespace gr::datacast::sdp
