// SPDX-License-Identifier: GPL-3.0-or-later
#include "llc/descriptors.h"

#include "bbframe/t2mi.h"
#include "core/record.h"
#include "core/text.h"
#include "llc/phy_codes.h"

#include <cmath>

namespace gr::datacast::llc {
namespace {

std::uint64_t to_bcd(double value)
{
    std::uint64_t digits = 0;
    for (auto left = std::llround(value), shift = 0LL; left > 0; left /= 10, shift += 4)
        digits |= static_cast<std::uint64_t>(left % 10) << shift;
    return digits;
}

/// 5.2.2.11
bytes s2_phy_fields(const std::string& text, const bbframe::writer_config& carrier)
{
    double frequency_mhz = 0, symbol_rate = 0, orbital_position = 0;
    std::size_t polarization = 0;
    std::optional<std::uint32_t> gold_code;
    option_set fields;
    fields.real("frequency_mhz", frequency_mhz, 0, 999999, "");
    fields.real("symbol_rate", symbol_rate, 0, 999e6, "");
    fields.real("orbital_position", orbital_position, -180, 180, "");
    fields.choice("polarization", polarization, polarizations(), "");
    fields.integer("gold_code", gold_code, 0, 262141, "");
    parse_record("phy", text, fields);
    const auto code =
        bbframe::find_modcod(carrier.modcod, carrier.frame, carrier.standard).pls_code;
    if (code >= 128 || carrier.rolloff > bbframe::rolloff::r0_20)
        throw config_error(
            "phy", "this edition's descriptor cannot name an S2X MODCOD or roll-off");
    bytes body;
    append_number(body, to_bcd(frequency_mhz * 100), 4);
    append_number(body,
                  to_bcd(symbol_rate / 100) << 12 | (orbital_position >= 0) << 11 |
                      gold_code.has_value() << 10 | polarization << 4 |
                      static_cast<unsigned>(carrier.rolloff) << 1,
                  5);
    body.push_back((carrier.frame == bbframe::frame_size::normal ? 0 : 0x80) |
                   carrier.pilots << 6 | code >> 2);
    append_number(body, to_bcd(std::abs(orbital_position) * 10), 2);
    if (gold_code)
        append_number(body, 0xFC0000 | *gold_code, 3);
    return body;
}

/// 5.2.2.12, with one cell.
bytes t2_phy_fields(const std::string& text, const t2::frame_config& mode)
{
    const auto code_of = [](const text_list& names,
                            const std::string& name) -> std::size_t {
        return std::ranges::find(names, name) - names.begin();
    };
    const auto bandwidth = code_of(t2_bandwidths(), format_real(mode.bandwidth));
    const auto guard_interval = code_of(t2::guard_intervals(), mode.guard_interval);
    const auto fft_size = code_of(t2_fft_sizes(), mode.fft_size);
    double frequency_mhz = 0;
    option_set fields;
    fields.real("frequency_mhz", frequency_mhz, 0, 42000, "");
    parse_record("phy", text, fields);
    bytes body;
    append_number(
        body, bandwidth << 18 | 3 << 16 | guard_interval << 13 | fft_size << 10 | 0x0F,
        3);
    body.push_back(7);
    append_number(body, mode.cell_id, 2);
    append_number(body, std::llround(frequency_mhz * 1e5), 4);
    body.push_back(0);
    return body;
}

} // namespace

link_association link_association::parse(bytes_view body)
{
    byte_reader reader(body);
    return { reader.u8(), reader.u16(), reader.u16() };
}

section::descriptor link_association::build() const
{
    section::descriptor built{ tag::link_association, { system } };
    append_number(built.body, std::uint32_t{ system_id } << 16 | stream_id, 4);
    return built;
}

std::optional<rohc::signalled_context> parse_rohc(bytes_view body)
{
    byte_reader reader(body);
    const auto id = rohc::read_variable(reader);
    const auto profile = static_cast<rohc::profile>(reader.u8());
    const auto chain = reader.take(reader.u8());
    if (!reader.ok() || id.count > 14)
        return std::nullopt;
    return { { static_cast<std::uint16_t>(id.value), profile, chain } };
}

section::descriptor build_rohc(const rohc::signalled_context& context)
{
    section::descriptor built{ tag::rohc, bytes(4 + context.static_chain.size()) };
    byte_writer out(built.body);
    rohc::write_variable(out, context.id);
    out.u8(static_cast<unsigned>(context.profile));
    out.u8(context.static_chain.size());
    out.put(context.static_chain);
    built.body.resize(out.size());
    return built;
}

section::descriptor build_phy(const std::string& fields,
                              std::uint16_t system_id,
                              const bbframe::writer_config& carrier)
{
    const bool is_t2 = carrier.standard == bbframe::standard::t2;
    section::descriptor built{ is_t2 ? tag::t2_phy : tag::s2_phy };
    append_number(built.body, system_id, 2);
    append(built.body,
           is_t2 ? t2_phy_fields(fields, bbframe::plan_t2_frame(carrier).config())
                 : s2_phy_fields(fields, carrier));
    return built;
}

} // namespace gr::datacast::llc
