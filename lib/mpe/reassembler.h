// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ip/splice_guard.h"
#include "mpe/format.h"

#include <array>

namespace gr::datacast::mpe {

/// Joins the datagrams of one PID that span sections. Those for different addresses may
/// be interleaved.
class reassembler
{
public:
    static constexpr std::size_t max_open = 4;
    static constexpr std::size_t worst_size = max_open * max_datagram_size;

    struct datagram {
        bytes_view data;
        bool llc_snap;
        /// Each section has a CRC, but nothing ties those of a datagram together.
        ip::exposure risk = ip::exposure::none;
    };

    explicit reassembler(counters& drops) : d_drops(drops) {}

    /// Returns the datagram that the section completes, valid until the next call.
    std::optional<datagram>
    add(const section::header& header, std::uint64_t address, bytes_view payload);

    /// Sections may be missing here, even if the numbers of the next ones fit.
    void note_gap();
    /// Gives up every unfinished datagram, and counts its sections.
    void abandon(const reason& why);

private:
    struct partial {
        std::uint64_t address = 0, opened = 0;
        /// 0 while it is not in use.
        std::size_t sections = 0;
        std::uint8_t last_number = 0;
        bool llc_snap = false, has_gap = false;
        bytes data;
    };

    void abandon(partial& open, const reason& why);

    counters& d_drops;
    std::array<partial, max_open> d_partials;
    std::uint64_t d_opened = 0;
};

} // namespace gr::datacast::mpe
