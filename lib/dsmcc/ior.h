// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>

#include <optional>
#include <variant>

/// How an object carousel points at streams and objects (EN 301 192, 11.2; TS 102 809,
/// annex B).
namespace gr::datacast::dsmcc {

enum class object_kind { file, directory, gateway, stream, stream_event, unknown };

/// Takes the four-byte alias or the full name.
object_kind parse_kind(bytes_view type_id);
/// "fil", "dir" and so on.
std::string alias(object_kind kind);

struct tap {
    enum purpose : std::uint16_t {
        delivery_parameters = 0x16,
        module_data = 0x17,
        elementary_stream = 0x18,
        program = 0x19,
    };

    std::uint16_t use = 0;
    std::uint16_t association_tag = 0;
    bytes selector;
};

/// A count and that many taps.
std::vector<tap> read_taps(byte_reader& reader);
/// The same, for a caller that needs only the first. It owns nothing.
struct tap_view {
    std::uint16_t use, association_tag;
    bytes_view selector;
};
std::optional<tap_view> read_first_tap(byte_reader& reader);
void append_taps(bytes& buffer, const std::vector<tap>& taps);

/// The carousel NSAP address, with its DVB_service_location.
struct nsap_address {
    std::uint32_t carousel_id = 0;
    std::uint16_t transport_stream_id = 0;
    std::uint16_t original_network_id = 0;
    std::uint16_t service_id = 0;

    bool operator==(const nsap_address&) const = default;
};

std::optional<nsap_address> parse_nsap_address(bytes_view data);
/// Its 20 bytes.
bytes build(const nsap_address& address);

/// An object in this carousel: the BIOP profile.
struct object_location {
    std::uint32_t carousel_id = 0;
    std::uint16_t module_id = 0;
    bytes key;
    /// Where the DII that announces the module is.
    std::uint16_t association_tag = 0;
    std::uint32_t transaction_id = 0;
    std::uint32_t timeout_us = 0;

    bool operator==(const object_location&) const = default;
};

/// An object in another carousel: the Lite Options profile.
struct service_location {
    nsap_address address;
    /// Names joined by '/'. Empty for the gateway.
    std::string path;
};

struct ior {
    object_kind kind = object_kind::unknown;
    /// Empty if the first profile is of neither kind, or is damaged.
    std::variant<std::monostate, object_location, service_location> target;
};

ior read_ior(byte_reader& reader);
void skip_ior(byte_reader& reader);
void append_ior(bytes& buffer, const ior& reference);

} // namespace gr::datacast::dsmcc
