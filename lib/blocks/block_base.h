// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/pdu.h"
#include "io/descriptor.h"
#include <gnuradio/datacast/block.h>
#include <gnuradio/io_signature.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

namespace gr::datacast::blocks {

/// These log the text as it is. GNU Radio's own calls take it for a format from 3.10.8
/// on, and those with arguments do not compile as C++20 before that.
inline void
log_text(gr::logger& log, spdlog::level::level_enum level, std::string_view text)
{
    log.d_logger->log(level, spdlog::string_view_t(text.data(), text.size()));
}
inline void log_warning(gr::logger& log, std::string_view text)
{
    log_text(log, spdlog::level::warn, text);
}
inline void log_error(gr::logger& log, std::string_view text)
{
    log_text(log, spdlog::level::err, text);
}

/// What GNU Radio's messages lack, for all our blocks: back-pressure, an orderly end, and
/// a timer, which also drives the `stats` port.
class block_base : virtual public monitored_block
{
public:
    ~block_base() override;

    report stats() const final;
    bool start() override;
    bool stop() override;

    /// Whether more messages are welcome. Any thread may ask.
    virtual bool has_room() const { return true; }
    /// A source calls this as the flowgraph starts, and will send "done" at its end.
    virtual void expect_source(bool finite);

protected:
    using lock = std::scoped_lock<std::mutex>;
    using handler = std::function<void(const pmt::pmt_t&)>;

    explicit block_base(double stats_interval_ms);

    /// The counters, less d_drops. Called with d_mutex held.
    virtual report collect_stats() const = 0;
    /// What the `stats` port sends. Called in the block's thread.
    virtual pmt::pmt_t stats_message() { return to_pmt(stats()); }
    /// Called in the block's thread ten times a second, and when wake_at() asks.
    virtual void on_tick() {}
    /// All that upstream will ever send has been handled.
    virtual void on_input_end() { finish(); }

    void add_input(const pmt::pmt_t& port, handler handle);
    void wake_at(timestamp time);
    /// Ends a block that has no stream input. Call it in the block's thread.
    void finish();
    /// The same from another thread.
    void post_finish();
    void publish_stats();
    /// At least one source announced itself, and all that did are finite.
    bool has_only_finite_sources() const { return d_sources > 0 && d_live_sources == 0; }

    /// Guards the codec and the counters. Never held while waiting.
    mutable std::mutex d_mutex;
    counters d_drops;

private:
    friend class outlet;

    void on_system(const pmt::pmt_t& message);
    void run_timer();
    void stop_timer();

    std::vector<std::pair<pmt::pmt_t, handler>> d_inputs;
    std::atomic<int> d_sources = 0, d_live_sources = 0;
    /// By itself, and so it will take no more messages.
    std::atomic<bool> d_has_ended = false;
    const timestamp d_stats_interval;
    timestamp d_next_stats{};

    std::thread d_timer;
    std::mutex d_timer_mutex;
    std::condition_variable d_timer_changed;
    timestamp d_wake{};
    bool d_timer_stops = false;
    std::atomic<bool> d_tick_queued = false;
};

/// An output message port that waits for its readers, and can gather PDUs into batches.
class outlet
{
public:
    outlet(block_base& owner, pmt::pmt_t port, std::size_t batch_size = 1);

    /// Looks up the readers. Call it from start().
    void connect();
    bool is_connected() const { return d_connected; }
    /// Calls expect_source() on each reader.
    void announce(bool finite);
    bool readers_have_room() const;
    /// There were readers, all ours, and all have ended.
    bool readers_ended() const;

    /// Queues a message, which is never part of a batch.
    void add(pmt::pmt_t message) { d_ready.push_back(std::move(message)); }
    void add(const packet_view& packet);
    /// The same with the key `gap`, in a message of its own.
    void add_behind_gap(const packet_view& packet);

    /// True once a whole message waits.
    bool is_ready() const { return !d_ready.empty(); }

    /// Publishes all that is queued. `pause` sleeps, and returns false to give up, which
    /// keeps the rest; by default it is a sleep that stopping the block's thread ends.
    bool flush(const std::function<bool(timestamp)>& pause = nullptr);

private:
    struct reader {
        std::weak_ptr<gr::basic_block> block;
        /// Null unless it is one of ours.
        block_base* ours;
        pmt::pmt_t port;
    };

    void close_batch();
    bool has_room(bool ours_only) const;
    std::size_t backlog() const;

    block_base& d_owner;
    pmt::pmt_t d_port;
    std::size_t d_batch_size, d_max_backlog;
    pdu_writer d_writer;
    std::vector<pmt::pmt_t> d_batch;
    std::size_t d_batch_packets = 0, d_batch_bytes = 0;
    std::deque<pmt::pmt_t> d_ready;
    /// How many messages may go before the readers are asked again.
    std::size_t d_allowance = 0;
    bool d_stalled = false;
    std::atomic<bool> d_connected = false;
    mutable std::mutex d_readers_mutex;
    std::vector<reader> d_readers;
};

/// A thread of a block's own, for input that blocks.
class worker
{
public:
    ~worker() { stop(); }
    void start(std::function<void()> body);
    void stop();

    bool stopping() const { return d_stopping; }
    /// Returns false if it is time to stop.
    bool sleep(timestamp time) const;
    io::wait_hook until_stopped() const;

private:
    std::thread d_thread;
    std::atomic<bool> d_stopping = false;
};

/// Zero or one stream of bytes.
inline gr::io_signature::sptr optional_stream()
{
    return gr::io_signature::make(0, 1, 1);
}
inline gr::io_signature::sptr no_stream() { return gr::io_signature::make(0, 0, 0); }

} // namespace gr::datacast::blocks
