// SPDX-License-Identifier: GPL-3.0-or-later
// What `datacast inspect` shows of the LLC.
#include "int/notification.h"
#include "llc/descriptors.h"
#include "llc/phy_codes.h"

namespace gr::datacast::llc {
namespace {

double from_bcd(std::uint64_t digits)
{
    return digits == 0 ? 0
                       : 10 * from_bcd(digits >> 4) + static_cast<double>(digits & 0x0F);
}

void show_s2(byte_reader& reader, report& out)
{
    out["frequency_mhz"] = from_bcd(reader.u32()) / 100;
    const auto rate = reader.u32();
    const auto flags = reader.u16();
    out["symbol_rate"] = static_cast<std::int64_t>(from_bcd(rate >> 4) * 100);
    out["polarization"] = t2::name_in(polarizations(), flags >> 12 & 3);
    out["rolloff"] = t2::name_in({ "0.35", "0.25", "0.2" }, flags >> 9 & 3);
    out["frame"] = flags & 0x80 ? "short" : "normal";
    out["pilots"] = bool(flags & 0x40);
    out["modcod"] = flags & 0x1F;
    out["orbital_position"] = from_bcd(reader.u16()) / (rate & 8 ? 10 : -10);
    if (rate & 4)
        out["gold_code"] = reader.u24() & 0x3FFFF;
}

void show_cells(byte_reader reader, bool tfs, report& out)
{
    while (!reader.empty()) {
        report cell = report::fields{ { "cell_id", reader.u16() } };
        for (byte_reader list(reader.take(tfs ? reader.u8() : 4)); !list.empty();)
            cell["frequencies_mhz"].push_back(list.u32() / 1e5);
        for (byte_reader list(reader.take(reader.u8())); !list.empty();)
            cell["subcells"].push_back(report::fields{
                { "id", list.u8() }, { "frequency_mhz", list.u32() / 1e5 } });
        out["cells"].push_back(cell);
    }
}

void show_t2(byte_reader& reader, report& out)
{
    const auto bits = reader.u24();
    out["miso"] = bits >> 22 == 1;
    out["bandwidth_mhz"] = t2::name_in(t2_bandwidths(), bits >> 18 & 0x0F);
    out["guard_interval"] = t2::name_in(t2::guard_intervals(), bits >> 13 & 7);
    out["fft_size"] = t2::name_in(t2_fft_sizes(), bits >> 10 & 7);
    out["common_clock"] = bits >> 4 & 0x0F;
    show_cells(byte_reader(reader.take(reader.u8())), bits & 0x100, out);
}

void show_c2(byte_reader& reader, report& out)
{
    const auto bits = reader.u8();
    out["symbol_duration_code"] = bits >> 5;
    out["guard_interval_code"] = bits >> 2 & 7;
    for (byte_reader list(reader.take(reader.u8())); !list.empty();)
        out["streams"].push_back(report::fields{ { "stream_id", list.u16() },
                                                 { "frequency_mhz", list.u32() / 1e6 },
                                                 { "frequency_type", list.u8() >> 6 } });
}

void show_ngh(byte_reader& reader, report& out)
{
    const auto bits = reader.u24();
    out["bandwidth_code"] = bits >> 20;
    out["fft_size_code"] = bits >> 17 & 7;
    out["guard_interval_code"] = bits >> 12 & 0x0F;
    out["common_clock"] = bits & 0x0F;
    for (byte_reader list(reader.take(reader.u16())); !list.empty();)
        out["plps"].push_back(
            report::fields{ { "stream_id", list.u8() }, { "io_mode", list.u8() >> 4 } });
    show_cells(byte_reader(reader.take(reader.u16())), bits & 0x100, out);
}

/// Returns the descriptor's name, or null if it is unknown.
const char* show_fields(std::uint8_t of, byte_reader& reader, report& out)
{
    if (of >= tag::s2_phy && of <= tag::ngh_phy) {
        constexpr void (*show[])(byte_reader&, report&) = { show_s2, show_t2, show_c2,
                                                            show_ngh };
        constexpr const char* names[] = { "s2_phy", "t2_phy", "c2_phy", "ngh_phy" };
        out["system_id"] = reader.u16();
        show[of - tag::s2_phy](reader, out);
        return names[of - tag::s2_phy];
    }
    switch (of) {
    case tag::link_association: {
        const auto link = link_association::parse(reader.take(5));
        out["system"] = t2::name_in(ts::modulation_systems(), link.system);
        out["system_id"] = link.system_id;
        out["stream_id"] = link.stream_id;
        return "link_association";
    }
    case tag::link_location:
        out["link_id"] = reader.u16();
        return "link_location";
    case tag::application_system:
        out["application_system_id"] = reader.u16();
        out["selector"] = to_hex(reader.take(reader.u8()));
        return "application_system";
    case tag::dhcpv4:
    case tag::dhcpv6:
        out["options"] = to_hex(reader.take(reader.remaining()));
        return of == tag::dhcpv4 ? "dhcpv4_options" : "dhcpv6_options";
    case tag::rohc:
        out["context_id"] = rohc::read_variable(reader).value;
        out["profile"] = t2::name_in(
            { std::begin(rohc::profile_names), std::end(rohc::profile_names) },
            reader.u8());
        out["static_chain"] = to_hex(reader.take(reader.u8()));
        return "rohc_u";
    case tag::uri:
        while (!reader.empty()) {
            const auto text = reader.take(reader.u16());
            out["uris"].push_back(std::string(text.begin(), text.end()));
        }
        return "uri";
    default:
        return nullptr;
    }
}

report::list describe_list(const section::descriptor_list& loop)
{
    report::list items;
    for (const auto& descriptor : loop)
        items.push_back(describe_descriptor(descriptor));
    return items;
}

} // namespace

report describe_descriptor(const section::descriptor& descriptor)
{
    if (descriptor.tag < tag::s2_phy)
        return ts::describe_int_descriptor(descriptor);
    byte_reader reader(descriptor.body);
    report fields;
    const auto* name = show_fields(descriptor.tag, reader, fields);
    report out = report::fields{ { "descriptor", name ? name : "unknown" },
                                 { "tag", descriptor.tag } };
    // 5.2.3: a later edition may add bytes at the end.
    if (reader.ok())
        out.merge(fields);
    if (!reader.ok() || !reader.empty())
        out["data"] = to_hex(reader.ok() ? reader.rest() : descriptor.body);
    return out;
}

report describe_tables(const tables& known)
{
    report out = report::fields{ { "network_id", known.network_id },
                                 { "version", known.version } };
    if (known.lcd) {
        report::list links;
        for (const auto& link : known.lcd->links)
            links.emplace_back(
                report::fields{ { "link_id", link.id },
                                { "descriptors", describe_list(link.descriptors) } });
        out["lcd"] = report::fields{ { "version", known.lcd_version },
                                     { "phy", describe_list(known.lcd->phy) },
                                     { "links", links } };
    }
    if (known.ncd) {
        report::list entries;
        for (const auto& entry : known.ncd->entries)
            entries.emplace_back(
                report::fields{ { "target", describe_list(entry.targets) },
                                { "operational", describe_list(entry.operations) } });
        out["ncd"] = report::fields{ { "version", known.ncd_version },
                                     { "platform", describe_list(known.ncd->platform) },
                                     { "entries", entries } };
    }
    for (const auto& table : known.unknown)
        out["unknown_tables"].push_back(to_hex(table));
    return out;
}

report describe_places(const tables& known, const std::vector<place>& places)
{
    report::list all;
    for (const auto& found : places) {
        auto& entry = all.emplace_back(describe_descriptor(*found.descriptor));
        if (found.descriptor->tag != tag::link_association)
            continue;
        entry["link_id"] = found.link_id;
        const auto link = link_association::parse(found.descriptor->body);
        constexpr std::uint8_t s2x = 4;
        const auto phy_tag = tag::s2_phy + (link.system == s2x ? 0 : link.system);
        for (const auto& phy : known.lcd->phy)
            if (phy.tag == phy_tag && byte_reader(phy.body).u16() == link.system_id)
                entry["phy"] = describe_descriptor(phy);
    }
    return all;
}

} // namespace gr::datacast::llc
