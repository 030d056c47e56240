// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/ule/codec.h>

#include "extension/sender.h"
#include "ip/ingress.h"
#include "mux/packing_service.h"
#include "tables/descriptors.h"
#include "ule/format.h"

namespace gr::datacast::ule {

void service_config::describe(option_set& options)
{
    service.describe(options);
    labels.describe(options);
    input.describe(options);
    packing.describe(options);
    extensions.describe(options);
    queue.describe(options);
}

void encoder_config::describe(option_set& options)
{
    service_config::describe(options);
    multiplex.describe(options);
}

namespace {

class sndu_service final : public ts::packing_service, private extension::unit_sink
{
public:
    sndu_service(const service_config& config, counters& drops)
        : packing_service(
              config.service, config.packing, config.queue, length_word_size, drops),
          d_config(checked(config)),
          d_labels(config.labels, false),
          d_extensions(config.extensions, *this, drops),
          d_drops(drops)
    {
    }

    ts::announcement announce() const override
    {
        bytes format;
        append_number(format, ts::ule_format, 4);
        return { .stream_type = ts::stream_type::ule,
                 .stream_descriptors = { { ts::tag::registration, format } },
                 .carries_ip = true };
    }

    bool push(const packet_view& given, timestamp now) override
    {
        auto packet = given;
        if (!ip::identify(packet, d_config.input.input, d_drops) ||
            !d_labels.assign(packet, d_drops))
            return false;
        if (packet.label.size() != address_size)
            packet.label = {};
        // A Length below 5 is an error, so a test packet cannot be empty.
        static constexpr std::array<std::uint8_t, 1> filler{};
        if (packet.data.empty())
            packet.data = filler;
        return d_extensions.push(packet, now);
    }

    bool pending(const ts::slot& slot) override
    {
        if (slot.wanted == demand::flush)
            d_extensions.release_all();
        else if (slot.wanted != demand::full)
            d_extensions.release_due(slot.now);
        return packing_service::pending(slot);
    }

    std::optional<timestamp> next_deadline() const override
    {
        return earliest(packing_service::next_deadline(), d_extensions.next_deadline());
    }

    void set_label(const std::string& label) { d_labels.set_label(label); }

private:
    std::size_t max_unit_size(label label) const override
    {
        // Without an address, the largest Length would read as the End Indicator.
        return length_mask - crc32_size - (label.empty() ? 1 : address_size);
    }

    bool accept(const unit& unit, timestamp arrival) override
    {
        return enqueue(unit, arrival);
    }

    void wrap(const unit& unit, ts::packetizer& out) override
    {
        const auto length = unit.label.size() + unit.data.size() + crc32_size;
        byte_writer sndu(out.add(base_header_size + length));
        sndu.u16((unit.label.empty() ? no_address_flag : 0) | length);
        sndu.u16(unit.protocol_type);
        unit.label.write(sndu);
        sndu.put(unit.data);
        sndu.u32(crc32(sndu.written()));
    }

    service_config d_config;
    ip::labeller d_labels;
    extension::sender d_extensions;
    counters& d_drops;
};

const ts::service_type ule_type("ule", ts::make_service<sndu_service, service_config>);

} // namespace

encoder::encoder(const encoder_config& config)
    : ts::encoder(config.multiplex, [&](counters& drops) {
          return std::make_unique<sndu_service>(config, drops);
      })
{
}

void encoder::set_label(const std::string& label)
{
    static_cast<sndu_service&>(first_service()).set_label(label);
}

} // namespace gr::datacast::ule
