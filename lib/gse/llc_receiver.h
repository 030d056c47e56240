// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "llc/tables.h"
#include "rohc/receiver.h"

#include <gnuradio/datacast/gse/decoder.h>

#include <bitset>

namespace gr::datacast::gse {

/// Reads the Logical Link Control for a decoder: the static chains of ROHC, and the
/// streams that `resolve` leads to.
class llc_receiver
{
public:
    /// Throws config_error.
    llc_receiver(const decoder_config& config,
                 rohc::receiver& compression,
                 counters& violations);

    void take(bytes_view data);

    /// Whether `resolve` is set.
    bool chooses() const { return !d_addresses.empty(); }
    bool is_chosen(std::optional<std::uint8_t> stream_id) const
    {
        return stream_id ? d_chosen[*stream_id] : d_chosen.any();
    }
    bool has_chosen() const { return d_chosen.any(); }

    report resolve(const ts::target& address) const;
    void add_stats(report& stats) const;
    void describe(report& found) const;

private:
    void adopt(llc::tables&& next);

    rohc::receiver& d_compression;
    counters& d_violations;
    std::vector<std::pair<std::string, ts::target>> d_addresses;
    std::bitset<256> d_chosen;
    /// The last packet, so that a repetition need not be parsed.
    bytes d_last;
    bool d_last_is_good = false;
    std::optional<llc::tables> d_tables;
    /// Views of the tables.
    std::vector<rohc::signalled_context> d_contexts;
    std::uint64_t d_packets = 0;
};

} // namespace gr::datacast::gse
