// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::datacast::io {

/// Does jobs on several threads, and hands them back in the order in which they came.
///
/// Each thread has a `Worker` of its own, and calls it with a `Job&`. One thread owns the
/// pool: it adds the jobs and takes them back, and works too when it would have to wait.
template <typename Job, typename Worker>
class ordered_pool
{
public:
    /// `threads` counts the owner's.
    explicit ordered_pool(unsigned threads)
    {
        for (unsigned i = 1; i < threads; ++i) {
            d_threads.emplace_back([this] {
                Worker worker;
                for (std::unique_lock guard(d_mutex); !d_stopping;)
                    if (!work(guard, worker))
                        d_job_added.wait(guard);
            });
        }
    }

    ~ordered_pool()
    {
        {
            const std::scoped_lock guard(d_mutex);
            d_stopping = true;
        }
        d_job_added.notify_all();
        for (auto& thread : d_threads)
            thread.join();
    }

    /// A job that needs no work only keeps its place. Calls `take` with each job that is
    /// done, and works until few enough are left, which bounds memory and delay.
    template <typename Take>
    void add(Job job, bool needs_work, Take take)
    {
        {
            const std::scoped_lock guard(d_mutex);
            d_jobs.push_back(
                { std::move(job), needs_work ? stage::waiting : stage::done });
        }
        d_job_added.notify_one();
        deliver(d_threads.empty() ? 0 : 2 * d_threads.size() + 2, take);
    }

    /// Takes the jobs that are done, without waiting.
    template <typename Take>
    void collect(Take take)
    {
        deliver(std::numeric_limits<std::size_t>::max(), take);
    }

    /// Takes all jobs.
    template <typename Take>
    void drain(Take take)
    {
        deliver(0, take);
    }

private:
    enum class stage { waiting, running, done };
    struct entry {
        Job job;
        stage progress;
    };

    template <typename Take>
    void deliver(std::size_t left, Take& take)
    {
        for (std::unique_lock guard(d_mutex); !d_jobs.empty();) {
            if (d_jobs.front().progress == stage::done) {
                auto job = std::move(d_jobs.front().job);
                d_jobs.pop_front();
                guard.unlock();
                take(job);
                guard.lock();
            } else if (d_jobs.size() <= left) {
                return;
            } else if (!work(guard, d_own_worker)) {
                d_job_done.wait(guard);
            }
        }
    }

    /// Does the first job that waits. False if there is none.
    bool work(std::unique_lock<std::mutex>& guard, Worker& worker)
    {
        const auto found = std::ranges::find(d_jobs, stage::waiting, &entry::progress);
        if (found == d_jobs.end())
            return false;
        // A deque's items stay in place while others come and go at its ends.
        auto& mine = *found;
        mine.progress = stage::running;
        guard.unlock();
        worker(mine.job);
        guard.lock();
        mine.progress = stage::done;
        d_job_done.notify_one();
        return true;
    }

    Worker d_own_worker;
    std::mutex d_mutex;
    std::condition_variable d_job_added, d_job_done;
    std::deque<entry> d_jobs;
    bool d_stopping = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::datacast::io
