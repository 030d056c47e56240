// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demux/directory.h"
#include "dsmcc/carousel.h"

namespace gr::datacast::dsmcc {

/// Sorts sections into carousels. A PID with a top message is a carousel. Any other may
/// be a part of one, or its top message may be yet to come; since two carousels may use
/// the same ids, its sections wait until that is clear.
class router
{
public:
    router(reception& shared, const ts::directory& tables, std::size_t backlog_bytes);

    /// Follows only the first carousel, and gives its files to `sink`.
    void deliver_to(file_sink& sink);
    void use_spool(std::shared_ptr<spool> disk);

    void add(std::uint16_t pid, bytes_view section);
    /// As in carousel.
    void settle();
    void keep_up();
    void note_gap();
    /// The input has ended, so nothing more will become clear.
    void finish();

    struct followed {
        std::uint16_t pid;
        std::unique_ptr<dsmcc::carousel> carousel;
    };
    /// In the order in which they were found.
    const std::vector<followed>& carousels() const { return d_carousels; }
    /// The PIDs of the carousels that are not followed.
    std::vector<std::uint16_t> others() const;
    std::size_t backlog_bytes() const { return d_backlog_room.memory.used(); }

private:
    struct route {
        /// Null for a carousel that is not followed.
        dsmcc::carousel* carousel;
        /// False for a further PID of a carousel.
        bool is_home;
    };
    struct backlog {
        claim memory;
        std::vector<buffer> sections;
        /// How often each section has come.
        std::map<std::uint64_t, unsigned> sightings;
        bool has_dii = false;
    };

    void hold(std::uint16_t pid, const section::view& section, bool is_dii);
    const reason* keep(backlog& held, bytes_view section);
    bool join_carousel(std::uint16_t pid, bool may_guess);
    void start_carousel(std::uint16_t pid);
    void open_route(std::uint16_t pid, route route);
    static bool is_repeat(const route& route, const section::view& section);
    void pass(const route& route, const message& message, const section::view& section);

    reception& d_shared;
    const ts::directory& d_tables;
    blob_sink d_nobody;
    file_sink* d_sink = &d_nobody;
    std::size_t d_max_carousels = 32;

    module_room d_backlog_room;
    std::size_t d_backlog_sections = 0;
    std::vector<followed> d_carousels;
    std::map<std::uint16_t, route> d_routes;
    std::map<std::uint16_t, backlog> d_backlogs;
};

} // namespace gr::datacast::dsmcc
