// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "int/targets.h"

#include <gnuradio/datacast/core/counters.h>

/// GSE's Logical Link Control, as the first edition of TS 102 606-2 has it.
namespace gr::datacast::llc {

/// Tags below 0x40 are those of the INT (table 5).
namespace tag {
inline constexpr std::uint8_t s2_phy = 0x40, t2_phy = 0x41, c2_phy = 0x42, ngh_phy = 0x43,
                              link_association = 0x44, application_system = 0x50,
                              dhcpv4 = 0x51, dhcpv6 = 0x52, rohc = 0x53, uri = 0x54,
                              link_location = 0x55;
}

/// The LCD: which streams of which carriers make up each link (5.1.2).
struct link_control {
    struct link {
        std::uint16_t id = 0;
        section::descriptor_list descriptors;
        bool operator==(const link&) const = default;
    };
    section::descriptor_list phy;
    std::vector<link> links;
    bool operator==(const link_control&) const = default;
};

/// The NCD: which link carries each address (5.1.3).
struct network_control {
    struct entry {
        section::descriptor_list targets, operations;
        bool operator==(const entry&) const = default;
    };
    section::descriptor_list platform;
    std::vector<entry> entries;
    bool operator==(const network_control&) const = default;
};

/// The data of one LLC packet: an index, and the tables that it lists.
struct tables {
    std::uint16_t network_id = 0;
    std::uint8_t version = 0, lcd_version = 0, ncd_version = 0;
    std::optional<link_control> lcd;
    std::optional<network_control> ncd;
    /// Tables of other kinds, whole.
    std::vector<bytes> unknown;

    /// Nothing unless the index agrees with what follows it, and the tables fill their
    /// places. Tables that are not yet current are left out.
    static std::optional<tables> parse(bytes_view data);
    bytes build() const;
};

/// Where the tables say that an address is carried (annex A.3).
struct place {
    std::uint16_t link_id = 0;
    /// A link association descriptor, or one of the INT's location descriptors.
    const section::descriptor* descriptor = nullptr;
    /// How many bits of the address had to agree.
    std::size_t bits = 0;
};
/// The most specific first, and at most 256.
std::vector<place> resolve(const tables& known, const ts::target_query& query);

} // namespace gr::datacast::llc

namespace gr::datacast::violation {
inline constexpr reason llc_edition{ "llc_edition",
                                     "Logical Link Control data is damaged, or of an "
                                     "unknown edition of TS 102 606-2. It is not used." };
}
