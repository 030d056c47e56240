// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/pcap_sink.h>

#include "blocks/packet_reader.h"
#include "io/capture.h"
#include "ip/ingress.h"

namespace gr::datacast {

namespace {

using namespace blocks;

class capture_sink final : public pcap_sink, public packet_reader
{
public:
    capture_sink(const std::string& path, const block_config& block)
        : gr::block("pcap_sink", no_stream(), no_stream()),
          packet_reader(checked(block).stats_interval_ms),
          d_file(std::in_place,
                 io::open_output(
                     { io::endpoint::kind::file, path, path },
                     {},
                     [this](timestamp) { return while_blocked(); },
                     d_account))
    {
    }

    bool start() override
    {
        d_stopping = false;
        return packet_reader::start();
    }

    bool stop() override
    {
        d_stopping = true;
        on_tick();
        return packet_reader::stop();
    }

private:
    /// The file may be a pipe that nobody reads, which must not hold up a stop.
    std::optional<timestamp> while_blocked() const
    {
        if (d_stopping || boost::this_thread::interruption_requested())
            return std::nullopt;
        return std::chrono::milliseconds(100);
    }

    void on_input_end() override
    {
        on_tick();
        finish();
    }

    void take(packet_view packet) override
    {
        if (!ip::identify(packet, input_format::automatic, d_drops))
            return;
        d_taken.add(packet);
        if (!d_file)
            d_drops.count(drop::write_failed);
        write([&] { d_file->write_packet(packet, io::now()); });
    }

    void on_tick() override
    {
        const lock guard(d_mutex);
        write([&] { d_file->flush(); });
    }

    /// After a failure the file stays as it is, valid up to its last whole record.
    template <typename Step>
    void write(Step step)
    {
        try {
            if (d_file)
                step();
        } catch (const io::error& failure) {
            log_error(*d_logger, failure.what());
            d_drops.count(drop::write_failed, d_file->lost_records());
            d_file.reset();
        }
    }

    std::atomic<bool> d_stopping = false;
    io::delivery d_account{ io::supply::finite, d_drops };
    std::optional<io::capture_writer> d_file;
};

} // namespace

pcap_sink::sptr pcap_sink::make(const std::string& path, const block_config& block)
{
    return gnuradio::make_block_sptr<capture_sink>(path, block);
}

} // namespace gr::datacast
