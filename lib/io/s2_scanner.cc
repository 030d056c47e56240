// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/s2_scanner.h"

#include "io/carrier_contents.h"
#include "io/s2_reception.h"

#include <algorithm>
#include <utility>

namespace gr::datacast::s2 {
namespace {

/// As strong as the noise. A lower bump may be the radio's own, unless it has headers.
constexpr double least_listed_height = 2;
/// Wherever they start, so many symbols hold a whole frame and the next header.
constexpr double symbols_for_two_headers = 2 * longest_frame + header_size;
/// In samples. Trying a signal of another standard without a pause would cost more than
/// receiving it. This is eight times what a trial takes at ten samples a symbol.
constexpr std::uint64_t rest_after_trial = 1 << 25;

} // namespace

class scanner::channel
{
public:
    channel(carrier_search::finding found,
            double sample_rate,
            const receiver_config& config)
        : d_carrier(found.carrier),
          d_sample_rate(sample_rate),
          d_reception(sample_rate, 0, aimed(config, found.centre * sample_rate))
    {
        d_reception.adopt(std::move(found), d_take);
    }

    const surveyed_carrier& carrier() const { return d_carrier; }

    void push(samples_view samples)
    {
        d_reception.push(samples, d_take);
        // A carrier of dummy frames shows none to the observer.
        remember();
    }

    void finish() { d_reception.finish(d_take); }

    report describe() const
    {
        // The carrier may have ended, and a scan is to say what it was.
        auto all = d_when_locked;
        const auto now = d_reception.stats();
        for (const auto& [name, value] : std::get<report::fields>(now.value()))
            all[name] = value;
        if (!all.find("carrier_offset_hz")) {
            all["carrier_offset_hz"] = d_carrier.centre * d_sample_rate;
            all["symbol_rate"] = d_carrier.width * d_sample_rate;
        }
        auto contents = d_contents.names();
        if (contents.empty() && all.count("frames") + all.count("dummy_frames") > 0 &&
            (all.count("frames") > 0 || all.count("failed_frames") == 0))
            contents.emplace_back("idle");
        all["contents"] = std::move(contents);

        auto fields = std::get<report::fields>(all.value());
        std::erase_if(fields, [&](const report::field& one) {
            return one.name == "cause" && !now.find("cause");
        });
        return fields;
    }

private:
    /// If the carrier is lost, the receiver is to look for no other.
    static receiver_config aimed(receiver_config config, double offset)
    {
        config.carrier_offset = offset;
        return config;
    }

    void remember()
    {
        if (d_reception.is_locked())
            d_when_locked = d_reception.stats();
    }

    const surveyed_carrier d_carrier;
    const double d_sample_rate;
    reception d_reception;
    carrier_contents d_contents;
    const receiver::observer d_take = [this](const receiver::frame& frame) {
        d_contents.add(frame.data);
        remember();
    };
    report d_when_locked;
};

scanner::scanner(double sample_rate, const receiver_config& config)
    : d_sample_rate(sample_rate), d_config(config), d_search(rest_after_trial)
{
    d_config.carrier_offset = 0;
    d_config.threads = 1;
    // Refuses now what each receiver would refuse later.
    const receiver check(sample_rate, 0, d_config);
}

scanner::~scanner() = default;

void scanner::push(samples_view samples)
{
    // In pieces, so that memory does not grow with the size of a call.
    constexpr std::size_t piece = 1 << 16;
    while (!samples.empty() && !d_finished) {
        const auto part = samples.first(std::min(piece, samples.size()));
        samples = samples.subspan(part.size());
        for (const auto& one : d_channels)
            one->push(part);
        d_samples += static_cast<double>(part.size());
        search(part, false);
    }
}

void scanner::finish()
{
    if (std::exchange(d_finished, true))
        return;
    search({}, true);
    for (const auto& one : d_channels)
        one->finish();
}

void scanner::search(samples_view samples, bool last)
{
    d_search.push(samples, last, [&](carrier_list all) {
        std::erase_if(all, [&](const auto& one) { return is_received(one); });
        for (const auto& one : all) {
            if (one.height < least_listed_height || one.is_doubtful ||
                one.may_be_passband())
                continue;
            std::erase_if(d_signals, [&](const auto& old) { return old.overlaps(one); });
            if (d_signals.size() < most_carriers)
                d_signals.push_back(one);
        }
        return all;
    });
    while (auto found = d_search.next([](const surveyed_carrier&) { return true; }))
        if (!is_received(found->carrier) && d_channels.size() < most_carriers)
            d_channels.push_back(
                std::make_unique<channel>(std::move(*found), d_sample_rate, d_config));
}

bool scanner::is_received(const surveyed_carrier& carrier) const
{
    return std::ranges::any_of(
        d_channels, [&](const auto& one) { return one->carrier().overlaps(carrier); });
}

report scanner::carriers() const
{
    report::list all;
    for (const auto& one : d_channels)
        all.push_back(one->describe());
    for (const auto& one : d_signals)
        if (!is_received(one))
            all.emplace_back(
                report::fields{ { "carrier_offset_hz", one.centre * d_sample_rate },
                                { "locked", false },
                                { "width_hz", one.width * d_sample_rate },
                                { "cause", one.width * d_samples < symbols_for_two_headers
                                               ? "too short to tell whether it is DVB-S2"
                                               : "not DVB-S2" } });
    std::ranges::sort(all, {}, [](const report& one) {
        return std::get<double>(one.find("carrier_offset_hz")->value());
    });
    return all;
}

} // namespace gr::datacast::s2
