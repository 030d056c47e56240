// SPDX-License-Identifier: GPL-3.0-or-later
// The caller's thread synchronises, and any further threads decode. They are the reason
// that this is not among the codecs.
#include <gnuradio/datacast/s2/receiver.h>

#include "io/ordered_pool.h"
#include "s2/synchronizer.h"
#include "s2/tally.h"

#include <utility>

namespace gr::datacast::s2 {

struct receiver::parts {
    struct job {
        demodulated_frame frame;
        std::optional<frame_decoder::result> result;
    };
    struct worker {
        void operator()(job& mine)
        {
            mine.result =
                decoder.decode(*mine.frame.mode, mine.frame.symbols, mine.frame.noise);
        }
        frame_decoder decoder;
    };

    parts(double sample_rate, double symbol_rate, const receiver_config& given)
        : sample_rate(sample_rate),
          symbol_rate(symbol_rate),
          config(checked(given)),
          stages(std::in_place, sample_rate, symbol_rate, config, drops),
          counts(config, drops),
          pool(config.threads)
    {
    }

    auto passing_to(const observer& take)
    {
        return [this, &take](const job& done) {
            const auto& [frame, result] = done;
            const bool good = counts.add(frame, result ? &*result : nullptr);
            if (result)
                take({ *frame.mode->modcod, (frame.pls_code & 1) != 0, result->esn0_db,
                       samples_view(frame.symbols).first(frame.mode->symbols()),
                       good ? bytes_view(result->data) : bytes_view() });
        };
    }

    void synchronise(const observer& take)
    {
        while (auto frame = stages->next()) {
            const bool needs_work = counts.should_decode(*frame);
            pool.add({ std::move(*frame) }, needs_work, passing_to(take));
        }
    }

    const double sample_rate, symbol_rate;
    const receiver_config config;
    counters drops;
    std::optional<synchronizer> stages;
    tally counts;
    bool finished = false;
    io::ordered_pool<job, worker> pool;
};

receiver::receiver(double sample_rate, double symbol_rate, const receiver_config& config)
    : d_parts(std::make_unique<parts>(sample_rate, symbol_rate, config))
{
}

receiver::~receiver() = default;

void receiver::push(samples_view samples, const observer& take)
{
    auto& all = *d_parts;
    if (std::exchange(all.finished, false))
        all.stages.emplace(all.sample_rate, all.symbol_rate, all.config, all.drops);
    // In pieces, so that memory does not grow with the size of a call.
    constexpr std::size_t piece = 8192;
    for (std::size_t at = 0; at < samples.size(); at += piece) {
        all.stages->push(samples.subspan(at, std::min(piece, samples.size() - at)));
        all.synchronise(take);
    }
    all.pool.collect(all.passing_to(take));
}

void receiver::drain(const observer& take)
{
    d_parts->pool.drain(d_parts->passing_to(take));
}

void receiver::finish(const observer& take)
{
    if (!std::exchange(d_parts->finished, true)) {
        d_parts->stages->finish();
        d_parts->synchronise(take);
    }
    drain(take);
}

report receiver::stats() const
{
    auto all = d_parts->stages->describe();
    all.merge(d_parts->counts.describe());
    if (d_parts->counts.good_frames() == 0) {
        const auto cause = d_parts->counts.explain_failure();
        all["cause"] = cause.empty() ? d_parts->stages->explain_silence() : cause;
    }
    all["drops"] = d_parts->drops.to_report();
    return all;
}

} // namespace gr::datacast::s2
