// SPDX-License-Identifier: GPL-3.0-or-later
#include "mpe/reassembler.h"

namespace gr::datacast::mpe {

std::optional<reassembler::datagram>
reassembler::add(const section::header& header, std::uint64_t address, bytes_view payload)
{
    auto* open = std::ranges::find_if(d_partials, [&](const partial& item) {
        return item.sections > 0 && item.address == address;
    });
    const bool follows = open != d_partials.end() && open->sections == header.number &&
                         open->last_number == header.last_number;
    if (open != d_partials.end() && !follows)
        abandon(*open, drop::missing_section);
    if (header.number > 0 && !follows) {
        d_drops.count(drop::missing_section);
        return std::nullopt;
    }

    if (header.number == 0) {
        open = std::ranges::min_element(d_partials, {}, [](const partial& item) {
            return item.sections > 0 ? item.opened : 0;
        });
        abandon(*open, drop::missing_section);
        open->address = address;
        open->opened = ++d_opened;
        open->last_number = header.last_number;
        open->llc_snap = header.version & llc_snap_flag;
        open->has_gap = false;
        open->data.clear();
        open->data.reserve(max_datagram_size);
    }
    ++open->sections;
    if (open->data.size() + payload.size() > max_datagram_size) {
        abandon(*open, drop::oversize);
        return std::nullopt;
    }
    append(open->data, payload);
    if (header.number < header.last_number)
        return std::nullopt;
    open->sections = 0;
    return datagram{ open->data, open->llc_snap,
                     open->has_gap ? ip::exposure::gap : ip::exposure::seam };
}

void reassembler::note_gap()
{
    for (auto& open : d_partials)
        open.has_gap = true;
}

void reassembler::abandon(const reason& why)
{
    for (auto& open : d_partials)
        abandon(open, why);
}

void reassembler::abandon(partial& open, const reason& why)
{
    if (open.sections > 0)
        d_drops.count(why, open.sections);
    open.sections = 0;
}

} // namespace gr::datacast::mpe
