// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/s2_receiver.h"

namespace gr::datacast::io {

s2_receiver::s2_receiver(double sample_rate,
                         double symbol_rate,
                         const s2::receiver_config& config)
    : d_sample_rate(sample_rate),
      d_symbol_rate(symbol_rate),
      d_config(checked(config)),
      d_synchronizer(std::in_place, sample_rate, symbol_rate, d_config, d_drops),
      d_tally(d_config, d_drops)
{
    for (unsigned i = 1; i < config.threads; ++i) {
        d_workers.emplace_back([this] {
            s2::frame_decoder decoder;
            for (std::unique_lock guard(d_mutex); !d_stopping;)
                if (!work(guard, decoder))
                    d_job_added.wait(guard);
        });
    }
}

s2_receiver::~s2_receiver()
{
    {
        const std::scoped_lock guard(d_mutex);
        d_stopping = true;
    }
    d_job_added.notify_all();
    for (auto& worker : d_workers)
        worker.join();
}

void s2_receiver::push(s2::samples_view samples, const observer& take)
{
    if (std::exchange(d_finished, false))
        d_synchronizer.emplace(d_sample_rate, d_symbol_rate, d_config, d_drops);
    // In pieces, so that memory does not grow with the size of a call.
    constexpr std::size_t piece = 8192;
    for (std::size_t at = 0; at < samples.size(); at += piece) {
        d_synchronizer->push(samples.subspan(at, std::min(piece, samples.size() - at)));
        synchronise(take);
    }
    deliver(std::numeric_limits<std::size_t>::max(), take);
}

void s2_receiver::drain(const observer& take) { deliver(0, take); }

void s2_receiver::finish(const observer& take)
{
    if (!std::exchange(d_finished, true)) {
        d_synchronizer->finish();
        synchronise(take);
    }
    drain(take);
}

void s2_receiver::synchronise(const observer& take)
{
    while (auto frame = d_synchronizer->next()) {
        const auto progress =
            d_tally.should_decode(*frame) ? job::stage::waiting : job::stage::done;
        {
            const std::scoped_lock guard(d_mutex);
            d_jobs.push_back({ std::move(*frame), progress });
        }
        d_job_added.notify_one();
        deliver(d_workers.empty() ? 0 : 2 * d_workers.size() + 2, take);
    }
}

bool s2_receiver::work(std::unique_lock<std::mutex>& guard, s2::frame_decoder& decoder)
{
    const auto found = std::ranges::find(d_jobs, job::stage::waiting, &job::progress);
    if (found == d_jobs.end())
        return false;
    // A deque's items stay in place while others come and go at its ends.
    auto& mine = *found;
    mine.progress = job::stage::running;
    guard.unlock();
    mine.result = decoder.decode(*mine.frame.mode, mine.frame.symbols, mine.frame.noise);
    guard.lock();
    mine.progress = job::stage::done;
    d_job_done.notify_one();
    return true;
}

void s2_receiver::deliver(std::size_t left, const observer& take)
{
    for (std::unique_lock guard(d_mutex); !d_jobs.empty();) {
        if (d_jobs.front().progress != job::stage::done) {
            if (d_jobs.size() <= left)
                return;
            if (!work(guard, d_decoder))
                d_job_done.wait(guard);
            continue;
        }
        const auto [frame, progress, result] = std::move(d_jobs.front());
        d_jobs.pop_front();
        guard.unlock();
        const bool good = d_tally.add(frame, result ? &*result : nullptr);
        if (result)
            take({ *frame.mode, (frame.pls_code & 1) != 0, result->esn0_db,
                   s2::samples_view(frame.symbols).first(frame.mode->symbols()),
                   good ? bytes_view(result->data) : bytes_view() });
        guard.lock();
    }
}

report s2_receiver::stats() const
{
    auto all = d_synchronizer->describe();
    all.merge(d_tally.describe());
    if (d_tally.good_frames() == 0) {
        const auto cause = d_tally.explain_failure();
        all["cause"] = cause.empty() ? d_synchronizer->explain_silence() : cause;
    }
    all["drops"] = d_drops.to_report();
    return all;
}

} // namespace gr::datacast::io
