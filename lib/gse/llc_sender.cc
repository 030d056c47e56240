// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/llc_sender.h"

#include "core/record.h"
#include "int/notification.h"
#include "ip/header.h"
#include "llc/descriptors.h"

namespace gr::datacast::gse {
namespace {

struct llc_announcement {
    explicit llc_announcement(const std::string& text)
    {
        text_list target_texts, descriptor_texts, uris;
        option_set fields;
        fields.list("target", target_texts, "");
        fields.integer("stream_id", stream_id, 0, 255, "");
        fields.list("uri", uris, "");
        fields.list("descriptor", descriptor_texts, "");
        parse_record("announce", text, fields);
        targets = ts::parse_targets_option("announce", target_texts);
        for (const auto& uri : uris) {
            if (uri.size() > section::max_descriptor_body - 2)
                throw config_error("announce", "a uri has at most 253 bytes");
            auto& body =
                descriptors.emplace_back(section::descriptor{ llc::tag::uri }).body;
            append_number(body, uri.size(), 2);
            body.insert(body.end(), uri.begin(), uri.end());
        }
        for (const auto& hex : descriptor_texts)
            for (auto& descriptor : section::parse_descriptors_option("announce", hex))
                descriptors.push_back(std::move(descriptor));
    }

    std::vector<ts::target> targets;
    std::optional<std::uint8_t> stream_id;
    section::descriptor_list descriptors;
};

std::vector<ts::target> as_target(const std::string& text)
{
    const auto parsed = ts::target::parse(text);
    return parsed ? std::vector{ *parsed } : std::vector<ts::target>{};
}

} // namespace

void llc_config::describe(option_set& options)
{
    options.flag("signalling", signalling,
                 "Send Logical Link Control tables. `announce`, `platform_name` and "
                 "`phy` turn this on, and `compress` sends them with its refreshes.");
    options.text("platform_name", platform_name, "LLC: the name of the IP platform.");
    options.text("phy", phy,
                 "LLC: how to tune to this carrier: frequency_mhz=N, and for DVB-S2 "
                 "symbol_rate, polarization, orbital_position and gold_code.");
    options.list("announce", announce,
                 "Where addresses are carried, for the LLC and for choosing a packet's "
                 "stream: target=PREFIX or MAC (repeatable), and optionally stream_id, "
                 "uri and descriptor.");
    options.real("signalling_ms", signalling_ms, 1, 3600e3,
                 "Live input: the time between repetitions of the LLC.");
    options.integer("signalling_bytes", signalling_bytes, 1, 1 << 30,
                    "The LLC is also repeated after this many bytes of packets.");
}

bool llc_sender::is_wanted(const llc_config& config)
{
    return config.signalling || !config.announce.empty() ||
           !config.platform_name.empty() || !config.phy.empty();
}

std::vector<std::uint8_t> llc_sender::named_streams(const llc_config& config)
{
    std::vector<std::uint8_t> streams;
    for (const auto& text : config.announce)
        if (const auto id = llc_announcement(text).stream_id)
            streams.push_back(*id);
    return streams;
}

llc_sender::llc_sender(const encoder_config& config,
                       std::optional<std::uint8_t> default_stream)
    : schedule(config.llc.signalling_ms, config.llc.signalling_bytes),
      d_system(config.framing.standard == bbframe::standard::t2),
      d_system_id(config.framing.network.system_id),
      d_streams{ default_stream },
      d_fixed{ .network_id = config.framing.network.network_id,
               .lcd = llc::link_control{},
               .ncd = llc::network_control{} }
{
    if (!config.llc.phy.empty())
        d_fixed.lcd->phy = { llc::build_phy(config.llc.phy, d_system_id,
                                            config.framing) };
    if (const auto& name = config.llc.platform_name; name.size() > 250)
        throw config_error("platform_name", "it may have at most 250 bytes");
    else if (!name.empty())
        d_fixed.ncd->platform = { ts::localized_name{ "eng", name }.build(
            ts::int_tag::platform_name) };

    for (const auto& text : config.llc.announce) {
        llc_announcement entry(text);
        const auto stream_id = entry.stream_id ? entry.stream_id : default_stream;
        add_entry(d_fixed, entry.targets, stream_id, std::move(entry.descriptors));
        d_streams.insert(stream_id);
        if (stream_id && !entry.targets.empty())
            d_routes.push_back({ std::move(entry.targets), *stream_id });
    }
    if (!is_wanted(config.llc))
        return;
    for (const auto& [text, stream] : config.schedule.stream_id_for) {
        const auto label = parse_label_option("stream_id_for", text);
        auto targets =
            label.size() == 6 ? as_target(label.to_string()) : std::vector<ts::target>{};
        for (const auto& [prefix, its_label] : config.labels.label_for)
            if (datacast::label::parse(its_label) == label)
                std::ranges::copy(as_target(prefix), std::back_inserter(targets));
        const std::uint8_t stream_id =
            parse_integer_option("stream_id_for", stream, 0, 255);
        d_streams.insert(stream_id);
        if (!targets.empty())
            add_entry(d_fixed, targets, stream_id);
    }
    add_entry(d_fixed, {}, default_stream);
}

void llc_sender::add_entry(llc::tables& to,
                           const std::vector<ts::target>& targets,
                           std::optional<std::uint8_t> stream_id,
                           section::descriptor_list more) const
{
    const std::uint8_t id = stream_id.value_or(0);
    auto& links = to.lcd->links;
    if (std::ranges::count(links, id, &llc::link_control::link::id) == 0)
        links.push_back(
            { id, { llc::link_association{ d_system, d_system_id, id }.build() } });
    more.insert(more.begin(), { llc::tag::link_location, { 0, id } });
    to.ncd->entries.push_back({ ts::write_targets(targets), std::move(more) });
}

std::optional<std::uint8_t> llc_sender::route(const packet_view& packet,
                                              label label) const
{
    auto stream_id = packet.stream_id;
    if (d_routes.empty() || stream_id)
        return stream_id;
    std::array<std::uint8_t, 6> mac{};
    byte_writer(mac).u48(label.value());
    const auto header = ip::header_of(packet);
    std::optional<std::size_t> best;
    for (const auto& entry : d_routes) {
        auto bits =
            header ? ts::match_any(entry.targets, { header->destination, header->source })
                   : std::nullopt;
        if (!bits && label.size() == mac.size())
            bits = ts::match_any(entry.targets, { mac });
        if (bits > best) {
            best = bits;
            stream_id = entry.stream_id;
        }
    }
    return stream_id;
}

bytes_view llc_sender::data(rohc::compressor* compressor)
{
    const auto version = compressor ? compressor->version() : 0;
    if (std::exchange(d_contexts_version, version) == version)
        return d_data;
    auto next = d_fixed;
    if (compressor)
        for (const auto& context : compressor->contexts())
            add_entry(next, as_target(ip::address(context.destination).to_string()),
                      context.stream_id, { llc::build_rohc(context) });
    if (!d_data.empty()) {
        next.lcd_version = d_sent.lcd_version + (next.lcd != d_sent.lcd);
        next.ncd_version = d_sent.ncd_version + (next.ncd != d_sent.ncd);
        next.version = d_sent.version + 1;
    }
    d_sent = std::move(next);
    return d_data = d_sent.build();
}

} // namespace gr::datacast::gse
