// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "section/descriptor.h"

#include <string_view>

namespace gr::datacast::ts {

/// An address to look up in an INT.
struct target_query {
    /// Of 4 or 16 bytes for IP, or 6 for MAC.
    bytes_view address;
    /// Empty for any.
    bytes_view source;
};

/// One entry of a target descriptor of the INT (EN 301 192, 8.4.5).
struct target {
    std::uint8_t tag = 0;
    /// The mask that all entries of the descriptor share, if it has one.
    bytes mask;
    bytes value;

    /// Takes what to_string() gives: PREFIX, PREFIX@SOURCE_PREFIX, ADDRESS/MASK, MAC,
    /// MAC/MASK, MAC..MAC, serial:HEX or smartcard:HEX.
    static std::optional<target> parse(std::string_view text);
    std::string to_string() const;

    /// The number of bits that had to agree, or nothing if the query is not addressed.
    std::optional<std::size_t> match(const target_query& query) const;
    /// The query for this address, if it is one address.
    std::optional<target_query> as_query() const;

    bool operator==(const target&) const = default;
};

/// Throws config_error.
std::vector<target> parse_targets_option(std::string_view option,
                                         const std::vector<std::string>& texts);

bool is_target_tag(std::uint8_t tag);
/// Nothing unless it is a target descriptor of a possible length.
std::optional<std::vector<target>> read_targets(const section::descriptor& descriptor);
/// As few descriptors as keep the order.
section::descriptor_list write_targets(const std::vector<target>& targets);

/// The best match of any of them.
std::optional<std::size_t> match_any(const std::vector<target>& targets,
                                     const target_query& query);

} // namespace gr::datacast::ts
