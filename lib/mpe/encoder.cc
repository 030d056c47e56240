// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/mpe/codec.h>

#include "ip/header.h"
#include "ip/ingress.h"
#include "mpe/format.h"
#include "mux/packing_service.h"
#include "tables/descriptors.h"
#include "tables/tables.h"

namespace gr::datacast::mpe {

void service_config::describe(option_set& options)
{
    service.describe(options);
    labels.describe(options);
    input.describe(options);
    options.flag(
        "llc_snap", llc_snap,
        "Put an LLC/SNAP header before IP packets too. Other types always have one.");
    options.integer("section_bytes", section_bytes, 16, max_section_payload,
                    "The most bytes of a datagram in one section.");
    options.integer("max_sections", max_sections, 1, 255,
                    "The most sections for one datagram. Linux receivers take only 1.");
    options.flag("align", align, "Stuff each section to a multiple of 32 bits.");
    options.integer(
        "mac_address_range", mac_address_range, 1, 6,
        "Signal that this many bytes at the end of a MAC address tell receivers apart.");
    packing.describe(options);
    queue.describe(options);
}

void encoder_config::describe(option_set& options)
{
    service_config::describe(options);
    multiplex.describe(options);
}

namespace {

class datagram_service final : public ts::packing_service
{
public:
    datagram_service(const service_config& config, counters& drops)
        : packing_service(
              config.service, config.packing, config.queue, section::prefix_size, drops),
          d_config(checked(config)),
          d_labels(config.labels, false),
          d_drops(drops)
    {
        if (config.align && config.section_bytes % 4 != 0)
            throw config_error("section_bytes", std::to_string(config.section_bytes),
                               "a multiple of 4 with `align`");
    }

    ts::announcement announce() const override
    {
        const auto selector =
            ts::encapsulation_info{ d_config.mac_address_range,
                                    d_config.labels.multicast_mapping, d_config.align,
                                    d_config.max_sections }
                .build();
        return { .stream_type = ts::stream_type::dsmcc_sections,
                 .data_broadcast_id = ts::broadcast_id::mpe,
                 .selector = selector,
                 .id_selector = selector,
                 .carries_ip = true };
    }

    bool push(const packet_view& given, timestamp now) override
    {
        auto packet = given;
        if (!ip::identify(packet, d_config.input.input, d_drops) ||
            !d_labels.assign(packet, d_drops))
            return false;
        if (packet.protocol_type < protocol::first_ethertype &&
            packet.protocol_type != protocol::bridged)
            return refuse(drop::unsupported_type);

        // Without LLC/SNAP, only its own header tells a packet's type and size.
        const auto header = d_config.llc_snap ? std::nullopt : ip::header_of(packet);
        auto unit = unit::of(packet);
        if (!header || header->packet_size != packet.data.size())
            unit.header_size =
                snap_size +
                (packet.protocol_type == protocol::bridged ? bridge_padding : 0);
        if (unit.header_size + unit.data.size() >
            std::min(d_config.section_bytes * d_config.max_sections, max_datagram_size))
            return refuse(drop::oversize);
        return enqueue(unit, now);
    }

    void set_label(const std::string& label) { d_labels.set_label(label); }

private:
    bool refuse(const reason& why)
    {
        d_drops.count(why);
        return false;
    }

    void wrap(const unit& unit, ts::packetizer& out) override
    {
        const auto address = reversed_address(
            (unit.label.size() == 6 ? unit.label : label::broadcast()).value());
        std::size_t left = unit.header_size + unit.data.size();
        section::header header{
            .table_id = ts::table_id::mpe,
            .table_id_extension = static_cast<std::uint16_t>(address >> 32),
            .version = unit.header_size > 0 ? llc_snap_flag : std::uint8_t{}
        };
        if (left > d_config.section_bytes)
            header.last_number =
                static_cast<std::uint8_t>((left - 1) / d_config.section_bytes);

        for (byte_reader data(unit.data); left > 0; ++header.number) {
            const auto size = std::min(left, d_config.section_bytes);
            const auto stuffing = d_config.align ? -size % 4 : 0;
            const auto whole = out.add(section_overhead + size + stuffing);
            byte_writer body(whole.subspan(section::header_size,
                                           upper_address_size + size + stuffing));
            body.u32(address);
            if (header.number == 0 && unit.header_size > 0)
                write_snap(unit.protocol_type, body);
            body.put(data.take(body.remaining() - stuffing));
            body.fill(stuffing, 0xFF);
            section::seal(header, whole);
            left -= size;
        }
    }

    static void write_snap(std::uint16_t protocol_type, byte_writer& out)
    {
        const bool bridged = protocol_type == protocol::bridged;
        out.u24(snap_llc);
        out.u24(bridged ? bridge_oui : 0);
        out.u16(bridged ? bridged_ethernet : protocol_type);
        out.fill(bridged ? bridge_padding : 0, 0);
    }

    service_config d_config;
    ip::labeller d_labels;
    counters& d_drops;
};

const ts::service_type mpe_type("mpe",
                                ts::make_service<datagram_service, service_config>);

} // namespace

encoder::encoder(const encoder_config& config)
    : ts::encoder(config.multiplex, [&](counters& drops) {
          return std::make_unique<datagram_service>(config, drops);
      })
{
}

void encoder::set_label(const std::string& label)
{
    static_cast<datagram_service&>(first_service()).set_label(label);
}

} // namespace gr::datacast::mpe
