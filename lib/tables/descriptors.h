// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "section/descriptor.h"

#include <string_view>

/// The numbers and descriptors that signal data services (EN 300 468, 6.2).
namespace gr::datacast::ts {

namespace tag {
inline constexpr std::uint8_t registration = 0x05;
inline constexpr std::uint8_t maximum_bitrate = 0x0E;
inline constexpr std::uint8_t smoothing_buffer = 0x10;
inline constexpr std::uint8_t network_name = 0x40;
inline constexpr std::uint8_t service_list = 0x41;
inline constexpr std::uint8_t bouquet_name = 0x47;
inline constexpr std::uint8_t service = 0x48;
inline constexpr std::uint8_t linkage = 0x4A;
inline constexpr std::uint8_t short_event = 0x4D;
inline constexpr std::uint8_t stream_identifier = 0x52;
inline constexpr std::uint8_t data_broadcast = 0x64;
inline constexpr std::uint8_t data_broadcast_id = 0x66;
inline constexpr std::uint8_t time_slice_fec = 0x77;
inline constexpr std::uint8_t extension = 0x7F;
} // namespace tag

namespace stream_type {
inline constexpr std::uint8_t private_sections = 0x05;
inline constexpr std::uint8_t private_pes = 0x06;
inline constexpr std::uint8_t dsmcc_messages = 0x0B;
inline constexpr std::uint8_t dsmcc_sections = 0x0D;
/// The standard leaves the type of a pipe open. This one is user private.
inline constexpr std::uint8_t pipe = 0x88;
inline constexpr std::uint8_t ule = 0x91;
} // namespace stream_type

/// Values of data_broadcast_id (TS 101 162).
namespace broadcast_id {
inline constexpr std::uint16_t pipe = 0x0001;
inline constexpr std::uint16_t asynchronous = 0x0002;
inline constexpr std::uint16_t synchronous = 0x0003;
inline constexpr std::uint16_t synchronized = 0x0004;
inline constexpr std::uint16_t mpe = 0x0005;
inline constexpr std::uint16_t data_carousel = 0x0006;
inline constexpr std::uint16_t object_carousel = 0x0007;
inline constexpr std::uint16_t higher_protocol = 0x0009;
inline constexpr std::uint16_t notification = 0x000B;
} // namespace broadcast_id

inline constexpr std::uint8_t data_broadcast_service = 0x0C;
/// "ULE1", the format_identifier of ULE's registration descriptor (RFC 4326, 1).
inline constexpr std::uint32_t ule_format = 0x554C4531;

struct service_names {
    std::uint8_t service_type = data_broadcast_service;
    std::string provider;
    std::string name;

    static std::optional<service_names> parse(bytes_view body);
    section::descriptor build() const;
};

struct data_broadcast {
    std::uint16_t id = 0;
    std::uint8_t component_tag = 0;
    bytes selector;
    std::string language = "eng";
    std::string text;

    static std::optional<data_broadcast> parse(bytes_view body);
    section::descriptor build() const;
};

/// multiprotocol_encapsulation_info, the selector of MPE (EN 301 192, 7.2.1).
struct encapsulation_info {
    /// How many bytes at the end of a MAC address tell receivers apart.
    std::uint8_t mac_address_range = 6;
    bool mac_ip_mapping = true;
    bool aligned_to_32_bits = false;
    std::uint8_t max_sections_per_datagram = 1;

    static std::optional<encapsulation_info> parse(bytes_view selector);
    bytes build() const;
};

/// Appends a length byte and `data`. Throws std::length_error above 255 bytes.
void append_counted(bytes& buffer, bytes_view data);
/// Appends the three letters of a language code.
void append_language(bytes& buffer, std::string_view language);
std::string read_language(byte_reader& reader);

} // namespace gr::datacast::ts
