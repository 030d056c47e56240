// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/label_filter.h>

#include "blocks/packet_reader.h"

namespace gr::datacast {

void label_filter_config::describe(option_set& options)
{
    options.list("label", label, accept_list_help);
}

namespace {

using namespace blocks;

class filter final : public label_filter, public packet_filter
{
public:
    filter(const label_filter_config& config, const block_config& block)
        : gr::block("label_filter", no_stream(), no_stream()),
          packet_filter(checked(block).stats_interval_ms),
          d_accepted(config.label)
    {
    }

    void set_label(const text_list& label) override
    {
        const lock guard(d_mutex);
        d_accepted = accept_list(label);
    }

    bool stop() override
    {
        d_announced = false;
        return packet_filter::stop();
    }

    void expect_source(bool finite) override
    {
        packet_filter::expect_source(finite);
        // However many sources it has, this block ends once.
        if (!d_announced.exchange(true))
            d_out.announce(finite);
    }

private:
    void take(packet_view packet) override
    {
        if (!d_accepted.accepts(packet.label))
            return d_drops.count(drop::label_filtered);
        d_taken.add(packet);
    }

    accept_list d_accepted;
    std::atomic<bool> d_announced = false;
};

} // namespace

label_filter::sptr label_filter::make(const label_filter_config& config,
                                      const block_config& block)
{
    return gnuradio::make_block_sptr<filter>(config, block);
}

} // namespace gr::datacast
