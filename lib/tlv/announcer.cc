// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/announcer.h"

#include "core/record.h"
#include "core/text.h"

#include <cmath>

namespace gr::datacast::tlv {
namespace {

struct service {
    address_mapping mapping;
    std::uint8_t type = 1;
    std::uint16_t tlv_stream_id = 0;
};

std::uint16_t required_id(const char* option, const std::optional<std::uint16_t>& id)
{
    if (!id)
        throw config_error(option, "every entry needs an id");
    return *id;
}

service parse_service(const std::string& text, std::uint16_t tlv_stream_id)
{
    service service{ .tlv_stream_id = tlv_stream_id };
    std::optional<std::uint16_t> id;
    std::string source, destination, private_data;
    option_set fields;
    fields.integer("id", id, 0, 0xFFFF, "");
    fields.text("destination", destination, "");
    fields.text("source", source, "");
    fields.integer("type", service.type, 0, 255, "");
    fields.integer("tlv_stream_id", service.tlv_stream_id, 0, 0xFFFF, "");
    fields.text("private_data", private_data, "");
    parse_record("service", text, fields);

    auto& mapping = service.mapping;
    mapping.service_id = required_id("service", id);
    mapping.destination = ip::parse_prefix_option("service: destination", destination);
    const bool v6 = mapping.destination.base.is_v6();
    const char* anywhere = v6 ? "::/0" : "0.0.0.0/0";
    mapping.source =
        ip::parse_prefix_option("service: source", source.empty() ? anywhere : source);
    if (mapping.source.base.is_v6() != v6)
        throw config_error("service: source", source,
                           "the IP version of the destination");
    mapping.private_data = parse_hex_option("service: private_data", private_data);
    return service;
}

void add_descriptors(const char* option,
                     const text_list& entries,
                     section::descriptor_list& list)
{
    for (const auto& text : entries) {
        const auto parts = split(text, ":");
        auto body = parse_hex_option(option, parts.size() == 2 ? parts[1] : "");
        if (parts.size() != 2 || body.size() > section::max_descriptor_body)
            throw config_error(option, text,
                               "a tag and up to 255 bytes, such as 0xFE:0801");
        list.push_back(
            { static_cast<std::uint8_t>(parse_integer_option(option, parts[0], 0, 255)),
              std::move(body) });
    }
}

std::uint32_t to_bcd(double value)
{
    std::uint32_t digits = 0;
    auto whole = std::llround(value);
    for (int shift = 0; shift < 32; shift += 4, whole /= 10)
        digits |= static_cast<std::uint32_t>(whole % 10) << shift;
    return digits;
}

/// The satellite delivery system descriptor in ARIB's form, with five bits of modulation.
struct satellite {
    double frequency_mhz = 0, orbital_position = 0, symbol_rate = 0;
    std::uint8_t polarization = 0, modulation = 0, fec_inner = 0;

    void describe(option_set& fields)
    {
        fields.real("frequency_mhz", frequency_mhz, 0, 999999, "");
        fields.real("orbital_position", orbital_position, -180, 180, "");
        fields.choice("polarization", polarization,
                      { std::begin(polarizations), std::end(polarizations) }, "");
        fields.integer("modulation", modulation, 0, 31, "");
        fields.real("symbol_rate", symbol_rate, 0, 999e6, "");
        fields.integer("fec_inner", fec_inner, 0, 15, "");
    }

    section::descriptor descriptor() const
    {
        bytes body;
        append_number(body, to_bcd(frequency_mhz * 100), 4);
        append_number(body, to_bcd(std::abs(orbital_position) * 10), 2);
        body.push_back((orbital_position >= 0) << 7 | polarization << 5 | modulation);
        append_number(body, to_bcd(symbol_rate / 100) << 4 | fec_inner, 4);
        return { satellite_delivery_tag, body };
    }
};

/// By network_id.
using networks = std::map<std::uint16_t, network>;

void add_stream(const std::string& text, std::uint16_t network_id, networks& all)
{
    std::optional<std::uint16_t> id, original_network_id;
    text_list descriptors;
    satellite satellite;
    option_set fields;
    fields.integer("id", id, 0, 0xFFFF, "");
    fields.integer("network_id", network_id, 0, 0xFFFF, "");
    fields.integer("original_network_id", original_network_id, 0, 0xFFFF, "");
    fields.list("descriptor", descriptors, "");
    satellite.describe(fields);
    parse_record("tlv_stream", text, fields);

    tlv_stream stream{ required_id("tlv_stream", id),
                       original_network_id.value_or(network_id) };
    if (satellite.frequency_mhz > 0)
        stream.descriptors.push_back(satellite.descriptor());
    else if (satellite.descriptor() != tlv::satellite{}.descriptor())
        throw config_error("tlv_stream", "a satellite's parameters need frequency_mhz");
    add_descriptors("tlv_stream: descriptor", descriptors, stream.descriptors);
    auto& streams = all[network_id].streams;
    if (std::ranges::count(streams, stream.id, &tlv_stream::id) > 0)
        throw config_error("tlv_stream",
                           "id " + std::to_string(stream.id) + " is given twice");
    streams.push_back(std::move(stream));
}

/// Puts the stream's service list descriptors before its others.
void list_services(const std::vector<service>& services, tlv_stream& stream)
{
    std::map<std::uint16_t, std::uint8_t> types;
    for (const auto& service : services)
        if (service.tlv_stream_id == stream.id)
            types.emplace(service.mapping.service_id, service.type);
    section::descriptor_list lists;
    for (const auto& [id, type] : types) {
        if (lists.empty() || lists.back().body.size() == section::max_descriptor_body)
            lists.push_back({ ts::tag::service_list });
        append_number(lists.back().body, id << 8 | type, 3);
    }
    stream.descriptors.insert(stream.descriptors.begin(), lists.begin(), lists.end());
}

networks parse_networks(const tables_config& config, const std::vector<service>& services)
{
    networks all;
    auto& ours = all[config.network_id];
    // On the air the name is UTF-8, with none of DVB's selector bytes.
    const auto& name = config.network_name;
    if (name.size() > section::max_descriptor_body)
        throw config_error("network_name", "longer than 255 bytes");
    if (!name.empty())
        ours.descriptors.push_back(
            { ts::tag::network_name, { name.begin(), name.end() } });
    add_descriptors("network_descriptor", config.network_descriptor, ours.descriptors);

    for (const auto& text : config.tlv_stream)
        add_stream(text, config.network_id, all);
    const auto imply = [&](std::uint16_t id) {
        if (std::ranges::count(ours.streams, id, &tlv_stream::id) == 0)
            ours.streams.push_back({ id, config.network_id });
    };
    imply(config.tlv_stream_id);
    for (const auto& service : services)
        imply(service.tlv_stream_id);
    for (auto& stream : ours.streams)
        list_services(services, stream);
    return all;
}

bool wants_signalling(const tables_config& config)
{
    const tables_config plain;
    return config.signalling || !config.service.empty() || !config.tlv_stream.empty() ||
           !config.network_name.empty() || !config.network_descriptor.empty() ||
           config.network_id != plain.network_id ||
           config.tlv_stream_id != plain.tlv_stream_id;
}

} // namespace

void announcer::update(const tables_config& config)
{
    // Once there have been tables, receivers must hear that the last service has gone.
    if (!wants_signalling(config) && d_sections.empty())
        return;
    std::vector<service> services;
    address_map rows;
    for (const auto& text : config.service) {
        services.push_back(parse_service(text, config.tlv_stream_id));
        rows.push_back(services.back().mapping);
    }

    auto versions = d_versions;
    std::vector<bytes> sections;
    const auto add = [&](std::uint8_t table_id, std::uint16_t extension,
                         const auto& bodies) {
        auto& versioner =
            versions.try_emplace(table_id << 16 | extension, d_first_version)
                .first->second;
        for (auto& section : versioner.build({ table_id, true, extension }, bodies))
            sections.push_back(std::move(section));
    };
    const char* culprit = "tlv_stream";
    try {
        for (const auto& [id, network] : parse_networks(config, services))
            add(id == config.network_id ? nit_actual : nit_other, id, write_nit(network));
        culprit = "service";
        add(extended_table, amt_extension, write_amt(rows));
    } catch (const std::length_error& error) {
        throw config_error(culprit, error.what());
    }
    d_versions = std::move(versions);
    d_sections = std::move(sections);
}

} // namespace gr::datacast::tlv
