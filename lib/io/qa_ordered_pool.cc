// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/ordered_pool.h"
#include "testing/support.h"

#include <functional>
#include <latch>

namespace gr::datacast::io {
namespace {

struct pool_job {
    int number;
    std::function<void()> work;
};

struct pool_worker {
    void operator()(pool_job& job) const { std::exchange(job.work, nullptr)(); }
};

QA_CASE(ordered_pool, a_job_that_ends_later_still_comes_back_first)
{
    std::latch second_is_done(1);
    std::vector<int> order;
    const auto take = [&](const pool_job& job) { order.push_back(job.number); };
    ordered_pool<pool_job, pool_worker> pool(2);
    pool.add({ 0, [&] { second_is_done.wait(); } }, true, take);
    pool.add({ 1, {} }, false, take);
    pool.collect(take);
    const auto early = order.size();
    pool.add({ 2, [&] { second_is_done.count_down(); } }, true, take);
    pool.drain(take);
    CHECK_EQUAL(early, 0);
    CHECK_EQUAL(order, (std::vector{ 0, 1, 2 }));
}

QA_CASE(ordered_pool, at_most_two_jobs_wait_for_each_thread_and_none_with_one)
{
    for (const int threads : { 1, 2, 4 }) {
        ordered_pool<pool_job, pool_worker> pool(threads);
        int taken = 0;
        const auto take = [&](const pool_job& job) {
            CHECK_EQUAL(job.number, taken++);
            CHECK_EQUAL(!job.work, job.number % 3 != 0, job.number);
        };
        for (int i = 0; i < 300; ++i) {
            pool.add({ i, [] { std::this_thread::yield(); } }, i % 3 != 0, take);
            CHECK_AT_MOST(i + 1 - taken, threads == 1 ? 0 : 2 * threads);
        }
        pool.drain(take);
        CHECK_EQUAL(taken, 300);
    }
}

} // namespace
} // namespace gr::datacast::io
