// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mux/platform.h"
#include "section/table.h"
#include "tables/sections.h"

namespace gr::datacast::ts {

/// Builds the tables of a multiplex, and repeats them.
class signalling
{
public:
    /// Throws config_error.
    signalling(const multiplex_config& config,
               const lineup& members,
               std::optional<notification> int_table);

    /// Builds the tables again; those that changed get a new version and go out at once.
    void update(const lineup& members);

    /// Whether a packet is due at that position in the multiplex.
    bool due(std::uint64_t position) const { return position >= d_next_position; }
    /// The packets that may go from that position on before one is due.
    std::uint64_t slack(std::uint64_t position) const
    {
        return due(position) ? 0 : d_next_position - position;
    }
    /// Whether each table has been sent at least once.
    bool has_started() const { return d_started; }
    /// Called only while due().
    void write(packet_buffer out, std::uint64_t position);

    /// For a live multiplex without a bit rate, where positions say nothing of time.
    void follow_clock(timestamp now);
    std::optional<timestamp> next_deadline() const;

private:
    struct versioned {
        section::versioner versions;
        std::vector<bytes> sections;
    };
    /// The tables of one PID, by table_id and table_id_extension.
    struct repeated {
        packetizer packets;
        std::map<std::pair<std::uint8_t, std::uint16_t>, versioned> tables;
        /// In packets of the multiplex, and in time.
        std::uint64_t interval = 0;
        timestamp period{};
        std::uint64_t next_position = 0;
        std::optional<timestamp> next_time;
    };

    void set(std::uint16_t pid, section::header header, const std::vector<bytes>& bodies);
    void plan();

    multiplex_config d_config;
    std::optional<notification> d_notification;
    std::vector<repeated> d_tables;
    bool d_started = false;
    std::uint64_t d_next_position = 0;
};

} // namespace gr::datacast::ts
