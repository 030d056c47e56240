// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/flat_table.h"
#include <gnuradio/datacast/gse/encoder.h>

#include <array>

namespace gr::datacast::gse {

inline constexpr std::size_t class_count = 8;

/// How the eight priorities share a stream.
struct class_policy {
    /// Throws config_error.
    explicit class_policy(const schedule_config& config);

    /// A higher level always goes first. The weighted classes share one.
    std::array<std::uint8_t, class_count> level{};
    /// 0 for a strict class.
    std::array<double, class_count> weight{};
};

/// Gives each packet its priority and its stream.
class classifier
{
public:
    /// Throws config_error.
    classifier(const schedule_config& config, std::optional<std::uint8_t> stream_id);

    /// Takes an identified packet.
    std::uint8_t priority_of(const packet_view& packet) const
    {
        return is_plain(packet)
                   ? std::min<std::uint8_t>(packet.priority.value_or(0), class_count - 1)
                   : marked_priority(packet);
    }

    /// Whether there is no need to look inside the packet.
    bool is_plain(const packet_view& packet) const
    {
        return d_source == priority_source::none || packet.priority;
    }

    /// `wanted` is the packet's own choice.
    std::optional<std::uint8_t> stream_of(label label,
                                          std::optional<std::uint8_t> wanted) const
    {
        if (!d_default_stream)
            return std::nullopt;
        return wanted ? *wanted : stream_of(label);
    }

    /// Nothing if the carrier has a single stream.
    std::optional<std::uint8_t> default_stream() const { return d_default_stream; }
    double share(std::optional<std::uint8_t> stream_id) const;

private:
    std::uint8_t marked_priority(const packet_view& packet) const;
    std::uint8_t stream_of(label label) const;

    priority_source d_source;
    std::array<std::uint8_t, 64> d_by_dscp{};
    std::optional<std::uint8_t> d_default_stream;
    flat_table<label, std::uint8_t> d_streams;
    std::map<std::uint8_t, double> d_shares;
};

} // namespace gr::datacast::gse
