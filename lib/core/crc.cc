// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/crc.h"

#include <isa-l/crc.h>

#include <array>

namespace gr::datacast {
namespace {

/// Row N has the CRC of each byte followed by N zeros.
constexpr auto crc8_table = [] {
    std::array<std::array<std::uint8_t, 256>, 3> table{};
    for (unsigned byte = 0; byte < 256; ++byte) {
        unsigned crc = byte;
        for (auto& row : table) {
            for (int bit = 0; bit < 8; ++bit)
                crc = (crc & 0x80) ? (crc << 1) ^ 0xD5 : crc << 1;
            row[byte] = static_cast<std::uint8_t>(crc);
        }
    }
    return table;
}();

} // namespace

std::uint32_t crc32(bytes_view data, std::uint32_t crc)
{
    // ISA-L inverts the register on the way in and on the way out.
    return data.empty() ? crc : ~crc32_ieee(~crc, data.data(), data.size());
}

std::uint8_t crc8(bytes_view data)
{
    std::uint8_t crc = 0;
    // Three bytes at once, since each step has to wait for the last.
    for (; data.size() >= 3; data = data.subspan(3))
        crc = crc8_table[2][crc ^ data[0]] ^ crc8_table[1][data[1]] ^
              crc8_table[0][data[2]];
    for (const auto byte : data)
        crc = crc8_table[0][crc ^ byte];
    return crc;
}

} // namespace gr::datacast
