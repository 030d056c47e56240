// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/tables.h"

#include <stdexcept>

namespace gr::datacast::tlv {
namespace {

constexpr std::size_t max_service_loop = 1023;
/// For descriptors and streams, in a section that has both loop lengths.
constexpr std::size_t nit_room = section::max_psi_size - section::overhead - 4;
constexpr std::size_t stream_header_size = 6;

/// The stream's entries in the loop: several, if its descriptors outgrow a section.
void append_entries(const tlv_stream& stream, std::vector<bytes>& entries)
{
    std::vector<bytes> descriptors(stream.descriptors.size());
    for (std::size_t i = 0; i < descriptors.size(); ++i)
        section::append_descriptors(descriptors[i], { stream.descriptors[i] });
    for (const auto& run :
         section::pack_entries(descriptors, nit_room - stream_header_size)) {
        auto& entry = entries.emplace_back();
        append_number(entry, stream.id, 2);
        append_number(entry, stream.original_network_id, 2);
        append_number(entry, 0xF000 | run.size(), 2);
        append(entry, run);
    }
}

double from_bcd(std::uint32_t digits)
{
    double value = 0;
    for (int shift = 28; shift >= 0; shift -= 4)
        value = 10 * value + (digits >> shift & 15);
    return value;
}

report satellite_report(bytes_view body)
{
    byte_reader reader(body);
    report found;
    found["frequency_mhz"] = from_bcd(reader.u32()) / 100;
    const auto position = from_bcd(reader.u16()) / 10;
    const auto flags = reader.u8();
    const auto rates = reader.u32();
    found["orbital_position"] = flags & 0x80 ? position : -position;
    found["polarization"] = polarizations[flags >> 5 & 3];
    found["modulation"] = flags & 31;
    found["symbol_rate"] = static_cast<std::int64_t>(from_bcd(rates >> 4) * 100);
    found["fec_inner"] = rates & 15;
    return found;
}

/// Adds what is known by name, and the rest as the options take it.
void add_descriptors(const section::descriptor_list& descriptors, report& owner)
{
    for (const auto& descriptor : descriptors) {
        const auto& body = descriptor.body;
        if (descriptor.tag == ts::tag::network_name) {
            owner["network_name"] = std::string(body.begin(), body.end());
        } else if (descriptor.tag == ts::tag::service_list && body.size() % 3 == 0) {
            for (byte_reader reader(body); !reader.empty();) {
                report service;
                service["service_id"] = reader.u16();
                service["type"] = reader.u8();
                owner["services"].push_back(std::move(service));
            }
        } else if (descriptor.tag == satellite_delivery_tag && body.size() == 11) {
            owner["satellite"] = satellite_report(body);
        } else {
            owner["descriptors"].push_back(to_hex(descriptor.tag, 2) + ":" +
                                           to_hex(body));
        }
    }
}

} // namespace

std::vector<bytes> write_amt(const address_map& rows)
{
    // A row has at least 14 bytes, so a section's count always fits its ten bits.
    std::vector<bytes> bodies(1, bytes{ 0x00, 0x3F });
    for (const auto& row : rows) {
        bytes loop;
        for (const auto& prefix : { row.source, row.destination }) {
            append(loop, prefix.base.octets());
            loop.push_back(prefix.length);
        }
        append(loop, row.private_data);
        if (loop.size() > max_service_loop)
            throw std::length_error(
                "a service's addresses and private data exceed 1023 bytes");
        if (section::overhead + bodies.back().size() + 4 + loop.size() >
            section::max_size)
            bodies.push_back({ 0x00, 0x3F });
        auto& body = bodies.back();
        byte_writer(body).u16(byte_reader(body).u16() + (1 << 6));
        append_number(body, row.service_id, 2);
        append_number(body, row.destination.base.is_v6() << 15 | 0x7C00 | loop.size(), 2);
        append(body, loop);
    }
    return bodies;
}

bool read_amt(const std::vector<bytes>& bodies,
              const std::function<void(const address_mapping&)>& take)
{
    address_mapping row;
    for (const auto& body : bodies) {
        byte_reader reader(body);
        // Some senders count on from the previous section, so the body may end first.
        for (auto count = reader.u16() >> 6; count > 0 && !reader.empty(); --count) {
            row.service_id = reader.u16();
            const auto flags = reader.u16();
            const std::size_t address_size = flags >> 15 ? 16 : 4;
            byte_reader loop(reader.take(flags & max_service_loop));
            for (auto* prefix : { &row.source, &row.destination }) {
                *prefix = { ip::address(loop.take(address_size)), loop.u8() };
                if (!loop.ok() || prefix->length > 8 * address_size)
                    return false;
            }
            row.private_data.assign(loop.rest().begin(), loop.rest().end());
            take(row);
        }
        if (!reader.ok())
            return false;
    }
    return true;
}

std::vector<bytes> write_nit(const network& network)
{
    struct loops {
        bytes network, streams;
    };
    std::vector<loops> sections(1);
    const auto add = [&](bytes loops::*loop, const bytes& entry) {
        if (sections.back().network.size() + sections.back().streams.size() +
                entry.size() >
            nit_room)
            sections.emplace_back();
        append(sections.back().*loop, entry);
    };
    for (const auto& descriptor : network.descriptors) {
        bytes entry;
        section::append_descriptors(entry, { descriptor });
        add(&loops::network, entry);
    }
    std::vector<bytes> entries;
    for (const auto& stream : network.streams)
        append_entries(stream, entries);
    for (const auto& entry : entries)
        add(&loops::streams, entry);

    std::vector<bytes> bodies;
    for (const auto& section : sections) {
        auto& body = bodies.emplace_back();
        for (const auto* loop : { &section.network, &section.streams }) {
            append_number(body, 0xF000 | loop->size(), 2);
            append(body, *loop);
        }
    }
    return bodies;
}

bool is_valid_nit(const std::vector<bytes>& bodies)
{
    const auto skip_descriptors = [](byte_reader& reader) {
        byte_reader loop(reader.take(reader.u16() & 0xFFF));
        while (!loop.empty())
            loop.skip(loop.u16() & 0xFF);
        return reader.ok() && loop.ok();
    };
    return std::ranges::all_of(bodies, [&](const bytes& body) {
        byte_reader reader(body);
        bool valid = skip_descriptors(reader);
        for (byte_reader loop(reader.take(reader.u16() & 0xFFF)); !loop.empty();) {
            loop.skip(4);
            valid &= skip_descriptors(loop);
        }
        return valid && reader.ok();
    });
}

std::vector<std::uint16_t> services_of(const tlv_stream& stream)
{
    std::vector<std::uint16_t> ids;
    for (const auto& descriptor : stream.descriptors)
        if (descriptor.tag == ts::tag::service_list)
            for (byte_reader reader(descriptor.body); reader.remaining() >= 3;)
                ids.push_back(reader.u24() >> 8);
    return ids;
}

report to_report(const address_mapping& row)
{
    report found;
    found["service_id"] = row.service_id;
    found["source"] = row.source.to_string();
    found["destination"] = row.destination.to_string();
    if (!row.private_data.empty())
        found["private_data"] = to_hex(row.private_data);
    return found;
}

report to_report(const network& network)
{
    report found;
    add_descriptors(network.descriptors, found);
    auto& streams = found["tlv_streams"] = report::list{};
    for (const auto& stream : network.streams) {
        report row;
        row["tlv_stream_id"] = stream.id;
        row["original_network_id"] = stream.original_network_id;
        add_descriptors(stream.descriptors, row);
        streams.push_back(std::move(row));
    }
    return found;
}

} // namespace gr::datacast::tlv
