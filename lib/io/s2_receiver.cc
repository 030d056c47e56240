// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/s2_reception.h"

#include <utility>

namespace gr::datacast::s2 {

reception::reception(double sample_rate,
                     double symbol_rate,
                     const receiver_config& config)
    : d_sample_rate(sample_rate),
      d_symbol_rate(symbol_rate),
      d_config(checked(config)),
      d_synchronizer(std::in_place, sample_rate, symbol_rate, d_config, d_drops),
      d_tally(d_config, d_drops),
      d_pool(d_config.threads)
{
}

auto reception::passing_to(const observer& take)
{
    return [this, &take](const demodulated_frame& done) {
        const bool good = d_tally.add(done);
        using fate = continuity::fate;
        const auto origin = d_continuity.add(done,
                                             good                      ? fate::good
                                             : d_tally.is_wanted(done) ? fate::failed
                                                                       : fate::unwanted,
                                             d_synchronizer->measured_rate());
        if (d_tally.should_decode(done))
            take({ *done.mode->modcod, done.has_pilots, esn0_db_of(done),
                   samples_view(done.symbols.values).first(done.mode->symbols()),
                   good ? bytes_view(done.decoded->data) : bytes_view(), origin });
    };
}

void reception::synchronise(const observer& take)
{
    while (auto frame = d_synchronizer->next()) {
        const bool needs_work = d_tally.should_decode(*frame) && !frame->decoded;
        d_pool.add(std::move(*frame), needs_work, passing_to(take));
    }
}

void reception::adopt(carrier_search::finding found, const observer& take)
{
    d_synchronizer->adopt(std::move(found));
    synchronise(take);
}

void reception::push(samples_view samples, const observer& take)
{
    if (std::exchange(d_finished, false))
        d_synchronizer.emplace(d_sample_rate, d_symbol_rate, d_config, d_drops);
    // In pieces, so that memory does not grow with the size of a call.
    constexpr std::size_t piece = 8192;
    for (std::size_t at = 0; at < samples.size(); at += piece) {
        d_synchronizer->push(samples.subspan(at, std::min(piece, samples.size() - at)));
        synchronise(take);
    }
    d_pool.collect(passing_to(take));
}

void reception::drain(const observer& take) { d_pool.drain(passing_to(take)); }

void reception::finish(const observer& take)
{
    if (!std::exchange(d_finished, true)) {
        d_synchronizer->finish();
        synchronise(take);
    }
    drain(take);
}

report reception::stats() const
{
    auto all = d_synchronizer->describe();
    all.merge(d_tally.describe(is_locked()));
    if (d_tally.seen().good == 0)
        all["cause"] = d_synchronizer->explain(d_tally.seen());
    all["drops"] = d_drops.to_report();
    return all;
}

receiver::receiver(double sample_rate, double symbol_rate, const receiver_config& config)
    : d_reception(std::make_unique<reception>(sample_rate, symbol_rate, config))
{
}

receiver::~receiver() = default;

void receiver::push(samples_view samples, const observer& take)
{
    d_reception->push(samples, take);
}

void receiver::drain(const observer& take) { d_reception->drain(take); }

void receiver::finish(const observer& take) { d_reception->finish(take); }

report receiver::stats() const { return d_reception->stats(); }

} // namespace gr::datacast::s2
