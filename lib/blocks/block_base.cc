// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/block_base.h"

#include "core/queue_pool.h"

#include <gnuradio/block_detail.h>

namespace gr::datacast::blocks {
namespace {

using namespace std::chrono_literals;

constexpr timestamp tick_period = 100ms;

const pmt::pmt_t& tick_message()
{
    static const auto message = pmt::cons(pmt::mp("datacast_tick"), pmt::PMT_NIL);
    return message;
}

pmt::pmt_t done_message() { return pmt::cons(pmt::mp("done"), pmt::from_long(1)); }

const pmt::pmt_t& finish_message()
{
    static const auto message = done_message();
    return message;
}

} // namespace

block_base::block_base(double stats_interval_ms)
    : d_stats_interval(from_milliseconds(stats_interval_ms))
{
    message_port_register_out(key().stats);
    set_msg_handler(key().system,
                    [this](const pmt::pmt_t& message) { on_system(message); });
}

block_base::~block_base() { stop_timer(); }

report block_base::stats() const
{
    const lock guard(d_mutex);
    auto all = collect_stats();
    all["drops"].merge(d_drops.to_report());
    return all;
}

void block_base::publish_stats()
{
    if (!pmt::is_null(message_subscribers(key().stats)))
        message_port_pub(key().stats, stats_message());
}

void block_base::add_input(const pmt::pmt_t& port, handler handle)
{
    message_port_register_in(port);
    set_msg_handler(port, handle);
    d_inputs.emplace_back(port, std::move(handle));
}

void block_base::expect_source(bool finite)
{
    ++d_sources;
    d_live_sources += !finite;
}

bool block_base::start()
{
    d_has_ended = false;
    d_next_stats = io::now() + d_stats_interval;
    d_timer_stops = false;
    d_wake = timestamp::max();
    d_timer = std::thread([this] { run_timer(); });
    return true;
}

bool block_base::stop()
{
    stop_timer();
    // lock() and stop() bring every block here too, in no set order.
    d_has_ended = detail() && (finished() || detail()->done());
    d_sources = d_live_sources = 0;
    return true;
}

void block_base::stop_timer()
{
    {
        const lock guard(d_timer_mutex);
        d_timer_stops = true;
    }
    d_timer_changed.notify_one();
    if (d_timer.joinable())
        d_timer.join();
}

void block_base::run_timer()
{
    const auto period = std::min(tick_period, d_stats_interval);
    std::unique_lock guard(d_timer_mutex);
    while (!d_timer_stops) {
        const auto now = io::now();
        if (now < d_wake) {
            d_wake = std::min(d_wake, now + period);
            d_timer_changed.wait_for(guard, d_wake - now);
            continue;
        }
        d_wake = timestamp::max();
        // The work is done in the block's own thread, which a message wakes.
        if (!d_tick_queued.exchange(true))
            _post(key().system, tick_message());
    }
}

void block_base::wake_at(timestamp time)
{
    const lock guard(d_timer_mutex);
    if (time < d_wake) {
        d_wake = time;
        d_timer_changed.notify_one();
    }
}

void block_base::on_system(const pmt::pmt_t& message)
{
    if (message == tick_message()) {
        d_tick_queued = false;
        on_tick();
        if (const auto now = io::now(); now + d_stats_interval / 20 >= d_next_stats) {
            d_next_stats = std::max(d_next_stats + d_stats_interval, now);
            publish_stats();
        }
    } else if (message == finish_message()) {
        finish();
    } else if (!pmt::equal(message, finish_message())) {
        system_handler(message);
    } else if (d_sources > 1) {
        --d_sources;
    } else {
        // The scheduler takes the ports in no set order, so "done" can overtake packets.
        for (const auto& [port, handle] : d_inputs)
            while (const auto waiting = delete_head_nowait(port))
                handle(waiting);
        on_input_end();
    }
}

void block_base::finish()
{
    publish_stats();
    system_handler(finish_message());
}

void block_base::post_finish() { _post(key().system, finish_message()); }

void worker::start(std::function<void()> body)
{
    stop();
    d_stopping = false;
    d_thread = std::thread(std::move(body));
}

void worker::stop()
{
    d_stopping = true;
    if (d_thread.joinable())
        d_thread.join();
}

bool worker::sleep(timestamp time) const
{
    return io::wait_for(-1, 0, until_stopped(), time);
}

io::wait_hook worker::until_stopped() const
{
    return [this](timestamp) {
        return d_stopping ? std::nullopt : std::optional(tick_period);
    };
}

} // namespace gr::datacast::blocks
