// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demux/directory.h"
#include "section/descriptor.h"

#include <set>

/// How the PMT and SDT announce a carousel (EN 301 192, 10.3 and 11.3).
namespace gr::datacast::dsmcc {

/// data_carousel_info and object_carousel_info, the selector of the SDT's data_broadcast
/// descriptor.
struct carousel_info {
    /// Any transactionId will do, or no timeout is recommended.
    static constexpr std::uint32_t unspecified = 0xFFFFFFFF;
    static constexpr std::uint32_t rate_step = 400, max_rate = 0x3FFFFF * rate_step;
    struct object_name {
        std::string language, name;
    };

    std::uint8_t layers = 2;
    std::uint32_t transaction_id = unspecified;
    std::uint32_t dsi_timeout_ms = unspecified, dii_timeout_ms = unspecified;
    /// In bit/s.
    std::uint32_t leak_rate = max_rate;
    std::vector<object_name> objects;
};

std::optional<carousel_info> parse_carousel_info(bytes_view selector);
bytes build(const carousel_info& info);

/// Association tags that mean streams of another service.
struct deferred_tags {
    std::vector<std::uint16_t> tags;
    std::uint16_t transport_stream_id = 0, service_id = 0;
    std::optional<std::uint16_t> original_network_id;
};

std::optional<deferred_tags> parse_deferred_tags(bytes_view body);
section::descriptor build(const deferred_tags& deferred);

section::descriptor carousel_identifier(std::uint32_t carousel_id);
/// Marks the stream that carries the DSI.
section::descriptor dsi_association_tag(std::uint16_t tag);

/// What the PMT says of whether `pid` is one of the streams that the carousel on `home`
/// means by `tags`. Nothing if it does not list both.
std::optional<bool> is_tagged_stream(const ts::directory& tables,
                                     std::uint16_t home,
                                     const std::set<std::uint16_t>& tags,
                                     std::uint16_t pid);

/// All that the tables say of the carousel on `pid`.
report describe_signalling(const ts::directory& tables, std::uint16_t pid);

} // namespace gr::datacast::dsmcc
