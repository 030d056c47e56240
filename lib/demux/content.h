// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ts/packet.h"

namespace gr::datacast::ts {

/// What a PID carries.
enum class content : std::uint8_t {
    unknown,
    /// Audio, video and the like.
    other,
    pipe,
    stream,
    ule,
    // The rest are sections.
    tables,
    notification,
    mpe,
    carousel,
};

constexpr bool is_sections(content kind) { return kind >= content::tables; }
const char* name_of(content kind);
content content_of_table(std::uint8_t table_id);

/// Holds the packets of a PID until one whole unit shows what they carry.
class sniffer
{
public:
    /// Two of the largest SNDUs, and the scratch copy of one.
    static constexpr std::size_t max_packets = 360;
    static constexpr std::size_t worst_size = 2 * max_packets * packet_size;

    /// Gives content::unknown until it knows.
    content add(const packet& packet);

    /// The latest packets, back to back.
    bytes_view held() const { return d_held; }

private:
    content judge();

    bytes d_held;
    /// The payload since the start of the unit that is being judged.
    bytes d_unit;
    bool d_in_unit = false;
    std::size_t d_bad_datagrams = 0;
};

} // namespace gr::datacast::ts
