// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "int/targets.h"
#include "section/table.h"

/// The IP/MAC Notification Table and what points to it (EN 301 192, clause 8). Parsing
/// and building follow the rules of tables.h.
namespace gr::datacast::ts {

/// The INT has tags of its own below 0x40. Those of targets are in targets.cc.
namespace int_tag {
inline constexpr std::uint8_t platform_name = 0x0C;
inline constexpr std::uint8_t provider_name = 0x0D;
inline constexpr std::uint8_t stream_location = 0x13;
inline constexpr std::uint8_t isp_access_mode = 0x14;
inline constexpr std::uint8_t generic_stream_location = 0x15;
inline constexpr std::uint8_t telephone = 0x57;
inline constexpr std::uint8_t private_data_specifier = 0x5F;
} // namespace int_tag

/// The one action_type that is defined: the location of streams.
inline constexpr std::uint8_t locate_streams = 0x01;

constexpr std::uint8_t platform_hash(std::uint32_t id)
{
    return (id >> 16 ^ id >> 8 ^ id) & 0xFF;
}

/// One sub-table.
struct notification {
    struct entry {
        section::descriptor_list targets;
        section::descriptor_list operations;
    };
    /// A location descriptor, and how many bits of an address led to it.
    struct finding {
        const section::descriptor* location;
        std::size_t bits;
    };

    /// resolve() gives no more than this.
    static constexpr std::size_t max_findings = 256;

    std::uint32_t platform_id = 0;
    std::uint8_t action_type = locate_streams;
    std::uint8_t processing_order = 0;
    std::uint8_t version = 0;
    section::descriptor_list platform;
    std::vector<entry> entries;

    static std::optional<notification> parse(const section::table& table);
    section::header header() const;
    std::vector<bytes> bodies() const;

    std::vector<finding> resolve(const target_query& query) const;
    /// Whether each descriptor is in a loop that may hold it.
    bool is_well_placed() const;
};

/// A name in one language.
struct localized_name {
    std::string language;
    std::string text;

    static std::optional<localized_name> parse(bytes_view body);
    section::descriptor build(std::uint8_t tag) const;
};

struct stream_location {
    std::uint16_t network_id = 0;
    std::uint16_t original_network_id = 0;
    std::uint16_t transport_stream_id = 0;
    std::uint16_t service_id = 0;
    std::uint8_t component_tag = 0;

    static std::optional<stream_location> parse(bytes_view body);
    section::descriptor build() const;
};

/// generic_stream_binding_info (TS 102 606-1, clause 6).
struct stream_binding {
    bool rfc_multicast = true;
    /// What a 3-byte label stands for: 0 nothing, 1 VLAN, 2 ATM, 4 DVB-RCS.
    std::uint8_t three_byte = 0;

    /// Takes the two bytes alone, as TS 102 606-1 has them, or behind the length byte of
    /// EN 301 192 V1.7.1.
    static std::optional<stream_binding> parse(bytes_view selector);
    bytes build(bool with_length) const;
};

struct generic_stream_location {
    std::uint16_t network_id = 0;
    /// An index of modulation_systems().
    std::uint8_t system = 0;
    std::uint16_t system_id = 0;
    std::uint16_t stream_id = 0;
    bytes selector;

    static std::optional<generic_stream_location> parse(bytes_view body);
    section::descriptor build() const;
};

const std::vector<std::string>& modulation_systems();

/// The telephone descriptor (EN 300 468, 6.2.42).
struct telephone {
    bool foreign_availability = true;
    std::uint8_t connection_type = 0;
    /// The country prefix, international area code, operator code, national area code and
    /// core number, joined by '-'.
    std::string number;

    static std::optional<telephone> parse(bytes_view body);
    /// Nothing unless the number has five parts that fit their fields.
    std::optional<section::descriptor> build() const;
};

/// A linkage descriptor, with what types 0x0B and 0x0C add.
struct linkage {
    static constexpr std::uint8_t to_notification = 0x0B, deferred = 0x0C;
    static constexpr std::uint8_t in_nit = 1, in_bat = 2;
    struct platform {
        std::uint32_t id = 0;
        std::vector<localized_name> names;
    };

    std::uint16_t transport_stream_id = 0;
    std::uint16_t original_network_id = 0;
    std::uint16_t service_id = 0;
    std::uint8_t type = 0;
    std::vector<platform> platforms;
    std::uint8_t table_type = 0;
    std::uint16_t bouquet_id = 0;

    static std::optional<linkage> parse(bytes_view body);
    section::descriptor build() const;
};

/// IP/MAC_notification_info, the selector of the INT's stream.
struct notification_info {
    struct platform {
        std::uint32_t id = 0;
        std::uint8_t action_type = locate_streams;
        std::optional<std::uint8_t> version;
    };
    std::vector<platform> platforms;

    static std::optional<notification_info> parse(bytes_view selector);
    bytes build() const;
};

// For reports.
report describe_notification(const notification& table);
/// A descriptor of the INT. One that is unknown or malformed is shown as its bytes.
report describe_int_descriptor(const section::descriptor& descriptor);
report describe_linkage(const linkage& link);
report describe_notification_info(const notification_info& info);

} // namespace gr::datacast::ts

namespace gr::datacast::violation {
inline constexpr reason platform_hash{ "platform_hash",
                                       "An INT's platform_id_hash is not the XOR of its "
                                       "platform_id's bytes. The table is still used.",
                                       "EN 301 192, 8.4.4" };
inline constexpr reason descriptor_placement{
    "descriptor_placement", "A descriptor of an INT is in a loop that may not hold it.",
    "EN 301 192, 8.4.5"
};
} // namespace gr::datacast::violation
