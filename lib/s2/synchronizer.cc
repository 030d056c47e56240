// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/synchronizer.h"

#include "core/text.h"

namespace gr::datacast::s2 {
namespace {

constexpr double least_ratio = 1.05, most_ratio = 100000;
/// After this many symbols with no lock, a rate that was found is looked for again.
constexpr double rate_patience = 300000;
/// No crystal is further off, so with more the symbol rate was not the sender's.
constexpr double greatest_clock_error = 150e-6;

} // namespace

synchronizer::synchronizer(double sample_rate,
                           double symbol_rate,
                           const receiver_config& config,
                           counters& drops)
    : d_sample_rate(sample_rate),
      d_symbol_rate(symbol_rate),
      d_config(config),
      d_drops(drops),
      d_centre(config.carrier_offset),
      d_witness(sample_rate, symbol_rate, config.carrier_offset)
{
    if (!(sample_rate > 0 && sample_rate <= 1e12))
        throw config_error("sample_rate", format_real(sample_rate),
                           "a number above 0, up to 1e12");
    if (!(std::abs(d_centre) <= sample_rate / 2))
        throw config_error("carrier_offset", format_real(d_centre),
                           "at most half the sample rate");
    if (symbol_rate == 0) {
        d_finder.emplace(d_config.carrier_offset / d_sample_rate);
        return;
    }
    const auto ratio = sample_rate / symbol_rate;
    if (!(ratio >= least_ratio && ratio <= most_ratio))
        throw config_error("symbol_rate", format_real(symbol_rate),
                           format_real(sample_rate / most_ratio) + " to " +
                               format_real(std::floor(sample_rate / least_ratio)) +
                               " at a sample rate of " + format_real(sample_rate));
    d_front_end.emplace(ratio, 2 * pi * d_centre / sample_rate);
    d_demodulator.emplace(ratio / static_cast<double>(d_front_end->decimation()),
                          d_config);
}

void synchronizer::push(samples_view samples)
{
    if (!is_locked())
        d_witness.add(samples);
    if (d_symbol_rate == 0 && !d_finder &&
        d_demodulator->symbols_unlocked() > rate_patience)
        d_finder.emplace(d_config.carrier_offset / d_sample_rate);
    if (!d_finder)
        return d_front_end->push(samples, d_demodulator->input(), d_drops);
    if (const auto sums = moments_of(samples); std::isfinite(sums.energy))
        d_search_level.add(samples, sums);
    search(samples, false);
}

void synchronizer::finish()
{
    d_finished = true;
    d_witness.finish();
    if (d_finder)
        search({}, true);
    if (d_demodulator) {
        d_front_end->finish(d_demodulator->input(), d_drops);
        d_demodulator->finish();
    }
}

void synchronizer::search(samples_view samples, bool last)
{
    if (auto found = d_finder->push(samples, last))
        adopt(std::move(*found));
}

void synchronizer::adopt(carrier_search::finding found)
{
    d_finder.reset();
    d_centre = found.centre * d_sample_rate;
    d_front_end = std::move(found.front_end);
    d_demodulator.emplace(found.samples_per_symbol, d_config);
    d_demodulator->input() = std::move(found.input);
    for (const auto& entry : found.drops.entries())
        d_drops.count(*entry.why, entry.count);
}

double synchronizer::measured_rate() const
{
    return d_sample_rate / static_cast<double>(d_front_end->decimation()) /
           d_demodulator->locked_tuning().period;
}

findings synchronizer::faults() const
{
    auto front = d_finder ? front_end_findings{} : d_front_end->findings();
    if (d_finder) {
        front.level_dbfs = d_search_level.level_dbfs();
        front.clipped_share = d_search_level.clipped_share();
    }
    return { front, is_locked() ? &*d_demodulator : nullptr, d_sample_rate,
             is_locked() ? measured_rate() : 0 };
}

report synchronizer::describe() const
{
    report all;
    all["locked"] = is_locked();
    if (d_symbol_rate != 0)
        all["symbol_rate"] = d_symbol_rate;
    // Once the input has ended, where its carrier lay is a fact and cannot go stale.
    if (is_locked() || (d_finished && d_demodulator && d_demodulator->has_locked())) {
        const auto& how = d_demodulator->locked_tuning();
        const auto rate = measured_rate();
        if (std::abs(rate - d_symbol_rate) > greatest_clock_error * d_symbol_rate)
            all["symbol_rate"] = rate;
        if (d_symbol_rate != 0)
            all["clock_offset_ppm"] = 1e6 * (rate / d_symbol_rate - 1);
        all["carrier_offset_hz"] =
            d_centre + (how.mirrored ? -1 : 1) * how.frequency / (2 * pi) * rate;
        all["mirrored"] = how.mirrored;
        all["rolloff"] = rolloffs[how.rolloff];
        if (d_demodulator->gold().is_proven())
            all["gold_code"] = d_demodulator->gold().turns().gold_code();
    }
    faults().add_to(all);
    return all;
}

std::string synchronizer::explain(const tally::evidence& seen) const
{
    // Headers that never follow each other tell less than the spectrum does.
    const bool has_frames =
        d_demodulator && (d_demodulator->has_locked() || seen.failed == 0);
    const auto cause =
        has_frames ? explain_failure(seen, faults(), d_demodulator->gold()) : "";
    return cause.empty() ? d_witness.explain() + other_faults(faults()) : cause;
}

} // namespace gr::datacast::s2
