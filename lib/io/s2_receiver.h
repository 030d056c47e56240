// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/synchronizer.h"
#include "s2/tally.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

namespace gr::datacast::io {

/// The whole DVB-S2 receiver. The caller's thread synchronises, and any further threads
/// decode; they are the reason that it is not among the codecs. Not thread-safe.
class s2_receiver
{
public:
    /// Valid during the call that gets it.
    struct frame {
        const s2::mode& mode;
        bool pilots;
        double esn0_db;
        s2::samples_view symbols;
        /// The BBFrame. Empty if decoding failed.
        bytes_view data;
    };
    /// Gets each frame that was tried, in order, and in the caller's thread.
    using observer = std::function<void(const frame&)>;

    /// A symbol rate of 0 is found. Throws config_error.
    s2_receiver(double sample_rate,
                double symbol_rate,
                const s2::receiver_config& config);
    ~s2_receiver();

    /// With several threads, frames that are still being decoded come with a later call.
    void push(s2::samples_view samples, const observer& take);
    /// Waits for those.
    void drain(const observer& take);
    /// The input has ended. What is pushed after this is a new signal.
    void finish(const observer& take);

    /// Has `cause` as long as no frame has been good.
    report stats() const;

private:
    struct job {
        enum class stage { waiting, running, done };

        s2::demodulated_frame frame;
        stage progress;
        std::optional<s2::frame_decoder::result> result;
    };

    void synchronise(const observer& take);
    /// Passes finished frames on, and helps until at most `left` remain.
    void deliver(std::size_t left, const observer& take);
    /// Decodes the first frame that waits. False if there is none.
    bool work(std::unique_lock<std::mutex>& guard, s2::frame_decoder& decoder);

    const double d_sample_rate, d_symbol_rate;
    const s2::receiver_config d_config;
    counters d_drops;
    std::optional<s2::synchronizer> d_synchronizer;
    s2::tally d_tally;
    s2::frame_decoder d_decoder;
    bool d_finished = false;

    std::mutex d_mutex;
    std::condition_variable d_job_added, d_job_done;
    std::deque<job> d_jobs;
    bool d_stopping = false;
    std::vector<std::thread> d_workers;
};

} // namespace gr::datacast::io
