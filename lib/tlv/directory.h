// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tlv/tables.h"
#include <gnuradio/datacast/core/packet.h>
#include <gnuradio/datacast/tlv/config.h>

namespace gr::datacast::tlv {

inline constexpr reason unknown_table{
    "unknown_table", "A signalling packet holds neither a TLV-NIT nor an AMT."
};
inline constexpr reason awaiting_amt{
    "awaiting_amt",
    "No AMT has come yet to give the addresses of `service_id`; `group` needs none."
};
inline constexpr reason unknown_service{
    "unknown_service", "The AMT lists none of `service_id`; `inspect` shows what it has."
};
inline constexpr reason service_filtered{
    "service_filtered",
    "The packet belongs to nothing that `service_id` or `group` selects."
};
inline constexpr reason long_nit_section{
    "long_nit_section", "A TLV-NIT section exceeds 1024 bytes. The table is still used.",
    "ITU-R BT.1869, 5.2.2.1"
};

/// The tables that a receiver has heard, and which packets they make it want.
class directory
{
public:
    /// Throws config_error, as do the two functions that select.
    directory(const decoder_config& config, counters& drops, counters& violations);

    void select_services(const text_list& service_ids);
    void select_groups(const text_list& groups);

    /// Takes the value of a signalling packet.
    void add_section(bytes_view data);

    /// If not, the reason is counted.
    bool wants(const packet_view& packet)
    {
        return (d_service_ids.empty() && d_groups.empty()) || is_selected(packet);
    }

    report describe() const;

private:
    struct group {
        std::optional<ip::prefix> source;
        ip::prefix destination;

        bool contains(const ip::address& from, const ip::address& to) const
        {
            return destination.contains(to) && (!source || source->contains(from));
        }
    };
    /// Tables are kept as they came, since their parsed forms are many times larger.
    struct kept_table {
        std::uint8_t version;
        std::vector<bytes> bodies;
    };

    bool is_selected(const packet_view& packet);
    void add_nit(const section::table& table);
    void add_amt(const section::table& table);
    void find_selected_rows();
    bool serves_selection(const address_mapping& row) const;

    counters& d_drops;
    counters& d_violations;
    /// Half of the memory is the collector's. The TLV-NITs and the AMT have a quarter
    /// each.
    section::table_collector d_collector;
    std::size_t d_nit_room, d_amt_room;
    /// By table_id and network_id.
    std::map<std::uint32_t, kept_table> d_nits;
    std::optional<kept_table> d_amt;

    std::vector<std::uint16_t> d_service_ids;
    std::vector<group> d_groups;
    /// The rows of the AMT for `d_service_ids`.
    std::vector<group> d_selected;
};

} // namespace gr::datacast::tlv
