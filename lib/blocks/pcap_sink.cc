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
          d_file(
              std::in_place,
              io::open_output(
                  { io::endpoint::kind::file, path, path }, {}, nullptr, true, d_drops))
    {
    }

    bool stop() override
    {
        on_tick();
        return packet_reader::stop();
    }

private:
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
            d_logger->error("{}", failure.what());
            d_drops.count(drop::write_failed, d_file->lost_records());
            d_file.reset();
        }
    }

    std::optional<io::capture_writer> d_file;
};

} // namespace

pcap_sink::sptr pcap_sink::make(const std::string& path, const block_config& block)
{
    return gnuradio::make_block_sptr<capture_sink>(path, block);
}

} // namespace gr::datacast
