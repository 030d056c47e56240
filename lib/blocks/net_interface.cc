// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/net_interface.h>

#include "blocks/packet_reader.h"
#include "io/endpoint.h"
#include "io/tuntap.h"
#include "ip/ingress.h"

namespace gr::datacast {

void net_interface_config::describe(option_set& options)
{
    interface.describe(options);
    options.flag("bridged", bridged,
                 "Emit a TAP's Ethernet frames whole, to be bridged.");
}

namespace {

using namespace blocks;

io::endpoint parse_device(const std::string& device)
{
    auto parsed = io::endpoint::parse(device);
    if (!parsed.is_interface())
        throw config_error("device", device, "tun:NAME or tap:NAME");
    return parsed;
}

class interface final : public net_interface, public packet_reader
{
public:
    interface(const io::endpoint& device,
              const net_interface_config& config,
              const receiver_block_config& block)
        : gr::block("net_interface", no_stream(), no_stream()),
          packet_reader(checked(block).stats_interval_ms),
          d_bridged(config.bridged),
          d_device(device.name, device.type == io::endpoint::kind::tap, config.interface),
          d_out(*this, key().pdus, block.batch_size)
    {
    }

    bool start() override
    {
        d_out.connect();
        // Without readers, a process that sends from the same device should get the
        // packets.
        if (d_out.is_connected()) {
            try {
                d_device.start_reading();
                d_worker.start([this] { run(); });
            } catch (const io::error& failure) {
                fail_reading(failure);
            }
        }
        return packet_reader::start();
    }

    bool stop() override
    {
        d_worker.stop();
        {
            const lock guard(d_mutex);
            d_device.finish_reading(d_drops);
        }
        return packet_reader::stop();
    }

private:
    void take(packet_view packet) override
    {
        if (!ip::identify(packet, input_format::automatic, d_drops))
            return;
        try {
            if (const auto* refused = d_device.write(packet))
                return d_drops.count(*refused);
        } catch (const io::error& failure) {
            if (!std::exchange(d_has_failed, true))
                log_error(*d_logger, failure.what());
            return d_drops.count(drop::write_failed);
        }
        d_taken.add(packet);
    }

    void run()
    {
        const auto publish = [this] {
            return d_out.flush([this](timestamp time) { return d_worker.sleep(time); });
        };
        const auto keep_waiting = d_worker.until_stopped();
        const io::wait_hook when_idle = [&](timestamp waited) {
            return publish() ? keep_waiting(waited) : std::nullopt;
        };
        try {
            for (std::optional<packet_view> packet;
                 !d_worker.stopping() &&
                 (packet = d_device.read(when_idle, d_bridged));) {
                d_out.add(*packet);
                if (d_out.is_ready())
                    publish();
                const lock guard(d_mutex);
                d_read.add(*packet);
            }
        } catch (const io::error& failure) {
            fail_reading(failure);
        }
    }

    void fail_reading(const io::error& failure)
    {
        log_error(*d_logger, failure.what());
        const lock guard(d_mutex);
        d_drops.count(drop::read_failed);
    }

    void on_tick() override
    {
        const lock guard(d_mutex);
        d_device.count_overflow(d_drops);
    }

    report collect_stats() const override
    {
        auto stats = d_read.to_report();
        stats["written"] = d_taken.to_report();
        return stats;
    }

    const bool d_bridged;
    io::tuntap d_device;
    bool d_has_failed = false;
    outlet d_out;
    tally d_read;
    worker d_worker;
};

} // namespace

net_interface::sptr net_interface::make(const std::string& device,
                                        const net_interface_config& config,
                                        const receiver_block_config& block)
{
    return gnuradio::make_block_sptr<interface>(parse_device(device), config, block);
}

} // namespace gr::datacast
