// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/pcap_source.h>

#include "blocks/packet_reader.h"
#include "io/capture.h"

namespace gr::datacast {

void pcap_source_config::describe(option_set& options)
{
    options.flag("bridged", bridged, "Emit Ethernet frames whole, to be bridged.");
    options.flag("repeat", repeat, "Start again at the end of the file.");
    options.real(
        "speed", speed, 0, 1e9,
        "Keep the capture's timing, this many times faster, as live input. 0 is as fast "
        "as the packets are taken.");
}

namespace {

using namespace blocks;

class capture_source final : public pcap_source, public block_base
{
public:
    capture_source(const std::string& path,
                   const pcap_source_config& config,
                   const receiver_block_config& block)
        : gr::block("pcap_source", no_stream(), no_stream()),
          block_base(checked(block).stats_interval_ms),
          d_from{ io::endpoint::kind::file, path, path },
          d_config(checked(config)),
          d_out(*this, key().pdus, block.batch_size)
    {
        open();
    }

    bool start() override
    {
        d_out.announce(d_config.speed == 0);
        d_offset.reset();
        block_base::start();
        // The first tick comes in the block's thread, once every block has started.
        d_started = false;
        wake_at({});
        return true;
    }

    bool stop() override
    {
        d_worker.stop();
        return block_base::stop();
    }

private:
    void on_tick() override
    {
        if (!std::exchange(d_started, true))
            d_worker.start([this] { run(); });
    }

    void open()
    {
        d_capture.reset();
        d_input = io::open_input(d_from, {}, d_worker.until_stopped(), d_reading);
        d_capture.emplace(*d_input, bytes_view(), d_from.text, d_reading);
        d_capture->require_packets(d_config.bridged);
        d_offset.reset();
    }

    void run()
    {
        try {
            while (play() && d_config.repeat && std::exchange(d_played, 0) > 0 &&
                   d_input->size())
                open();
        } catch (const io::error& failure) {
            log_error(*d_logger, failure.what());
            d_reading.count(drop::read_failed);
            publish();
        }
        if (!d_worker.stopping())
            post_finish();
    }

    /// Returns true at the end of the file.
    bool play()
    {
        // A packet that was read but not yet due is kept across a stop.
        while (!d_worker.stopping() &&
               (d_next || (d_next = d_capture->next_packet(d_config.bridged)))) {
            if (d_config.speed > 0) {
                const auto due = due_time(d_next->time);
                if (due > io::now() && !(publish() && d_worker.sleep(due - io::now())))
                    return false;
            }
            d_out.add(d_next->packet);
            d_read.add(d_next->packet);
            d_next.reset();
            ++d_played;
            if ((d_out.is_ready() || !d_input->size()) && !publish())
                return false;
        }
        return publish() && !d_worker.stopping();
    }

    /// Each pass, and each restart, is timed from its first packet.
    timestamp due_time(timestamp captured)
    {
        if (!d_offset) {
            d_offset = io::now();
            d_origin = captured;
        }
        return *d_offset + std::chrono::duration_cast<timestamp>((captured - d_origin) /
                                                                 d_config.speed);
    }

    bool publish()
    {
        {
            const lock guard(d_mutex);
            d_shown = d_read;
            d_drops = d_reading;
        }
        return d_out.flush([this](timestamp time) { return d_worker.sleep(time); }) &&
               !d_out.readers_ended();
    }

    report collect_stats() const override { return d_shown.to_report(); }

    const io::endpoint d_from;
    const pcap_source_config d_config;
    outlet d_out;
    // The worker's own counters, and the copy that other threads see.
    counters d_reading;
    tally d_read, d_shown;
    std::unique_ptr<io::byte_input> d_input;
    std::optional<io::capture_reader> d_capture;
    std::optional<io::timed_packet> d_next;
    std::uint64_t d_played = 0;
    std::optional<timestamp> d_offset;
    timestamp d_origin{};
    bool d_started = false;
    worker d_worker;
};

} // namespace

pcap_source::sptr pcap_source::make(const std::string& path,
                                    const pcap_source_config& config,
                                    const receiver_block_config& block)
{
    return gnuradio::make_block_sptr<capture_source>(path, config, block);
}

} // namespace gr::datacast
