// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/acm_controller.h>

#include "blocks/packet_reader.h"
#include "core/queue_pool.h"
#include "gse/acm_loop.h"

#include <random>

namespace gr::datacast {

void acm_controller_config::describe(option_set& options)
{
    options.real("timeout_ms", timeout_ms, 100, 60e3,
                 "After this long without a report, the most robust MODCOD is used. It "
                 "should span six frames at least.");
}

namespace {

using namespace blocks;

class controller final : public acm_controller, public packet_filter
{
public:
    controller(const acm_controller_config& config, const block_config& block)
        : gr::block("acm_controller", no_stream(), no_stream()),
          packet_filter(checked(block).stats_interval_ms),
          d_loop(std::random_device()(), from_milliseconds(checked(config).timeout_ms))
    {
        add_input(pmt::mp("signal"),
                  [this](const pmt::pmt_t& stats) { on_signal(stats); });
        message_port_register_out(d_reports);
        message_port_register_out(key().control);
    }

private:
    void take(packet_view packet) override
    {
        if (packet.protocol_type != gse::acm_report::protocol_type)
            return d_taken.add(packet);
        d_loop.take(packet.data, io::now(), d_drops);
        advise();
    }

    void on_signal(const pmt::pmt_t& stats)
    {
        const lock guard(d_mutex);
        try {
            const auto field = [&](const char* name) {
                return pmt::dict_ref(stats, pmt::mp(name), pmt::PMT_F);
            };
            gse::acm_loop::reception seen;
            seen.failed_frames = pmt::to_uint64(field("failed_frames"));
            seen.frames = pmt::to_uint64(field("frames")) + seen.failed_frames;
            if (const auto esn0 = field("esn0_db");
                pmt::is_real(esn0) && std::isfinite(pmt::to_double(esn0)))
                seen.esn0_db = pmt::to_double(esn0);
            d_loop.observe(seen, io::now());
        } catch (const pmt::exception&) {
            return d_drops.count(drop::bad_control);
        }
        send_report();
    }

    void on_tick() override
    {
        const lock guard(d_mutex);
        send_report();
        advise();
    }

    void send_report()
    {
        constexpr std::uint8_t most_urgent = 7;
        if (const auto news = d_loop.next_report(io::now())) {
            const auto data = news->serialize();
            pdu_writer writer;
            writer.add({ .data = data, .protocol_type = gse::acm_report::protocol_type });
            const auto pdu = writer.take();
            message_port_pub(d_reports,
                             pmt::cons(pmt::dict_add(pmt::car(pdu), key().priority,
                                                     pmt::from_long(most_urgent)),
                                       pmt::cdr(pdu)));
        }
    }

    void advise()
    {
        const auto esn0_db = d_loop.advice(io::now());
        if (esn0_db && std::exchange(d_advised, esn0_db) != esn0_db)
            message_port_pub(
                key().control,
                to_pmt(report(report::fields{ { "label", label::broadcast().to_string() },
                                              { "esn0_db", *esn0_db } })));
    }

    report collect_stats() const override
    {
        auto stats = d_taken.to_report();
        stats.merge(d_loop.stats(io::now()));
        return stats;
    }

    const pmt::pmt_t d_reports = pmt::mp("reports");
    gse::acm_loop d_loop;
    std::optional<double> d_advised;
};

} // namespace

acm_controller::sptr acm_controller::make(const acm_controller_config& config,
                                          const block_config& block)
{
    return gnuradio::make_block_sptr<controller>(config, block);
}

} // namespace gr::datacast
