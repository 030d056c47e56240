// SPDX-License-Identifier: GPL-3.0-or-later
#include "rohc/crc.h"

namespace gr::datacast::rohc {
namespace {

/// One byte, least significant bit first.
constexpr std::uint8_t shift_byte(std::uint8_t crc, std::uint8_t polynomial)
{
    for (int bit = 0; bit < 8; ++bit)
        crc = crc >> 1 ^ (crc & 1 ? polynomial : 0);
    return crc;
}

} // namespace

std::uint8_t ir_crc(bytes_view data, std::uint8_t crc)
{
    static constexpr auto table = [] {
        std::array<std::uint8_t, 256> all{};
        for (unsigned value = 0; value < all.size(); ++value)
            all[value] = shift_byte(value, 0xE0);
        return all;
    }();
    for (const auto value : data)
        crc = table[crc ^ value];
    return crc;
}

constexpr header_crc::tables header_crc::make_tables(std::uint8_t polynomial)
{
    tables all{};
    for (unsigned value = 0; value < 256; ++value) {
        std::uint8_t crc = value;
        for (auto place = period; place-- > 0;)
            all[place][value] = crc = shift_byte(crc, polynomial);
    }
    return all;
}

const header_crc::tables header_crc::three_bit = make_tables(0x06);
const header_crc::tables header_crc::seven_bit = make_tables(0x79);

void header_crc::add_dynamic(std::size_t at, std::size_t size)
{
    for (const auto end = at + size; at < end; at += period)
        d_dynamic.push_back(
            { static_cast<std::uint16_t>(at),
              static_cast<std::uint16_t>(std::min<std::size_t>(end - at, period)) });
}

void header_crc::prepare(bytes_view header)
{
    d_static_sums = 0;
    std::size_t at = 0;
    const auto add_up_to = [&](std::size_t end) {
        for (; at < end; ++at)
            d_static_sums = add(d_static_sums, header[at], 1);
    };
    for (const auto& part : d_dynamic) {
        add_up_to(part.at);
        at += part.size;
    }
    add_up_to(header.size());
    d_first_shift = 8 * ((period - header.size() % period) % period);
}

} // namespace gr::datacast::rohc
