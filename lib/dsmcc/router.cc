// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/router.h"

#include "core/crc.h"
#include "dsmcc/reasons.h"
#include "dsmcc/signalling.h"

namespace gr::datacast::dsmcc {
namespace {
/// A PID that has gone round this often without a top message has none.
constexpr unsigned enough_sightings = 3;
} // namespace

router::router(reception& shared, const ts::directory& tables, std::size_t backlog_bytes)
    : d_shared(shared), d_tables(tables), d_backlog_room{ budget(backlog_bytes) }
{
}

void router::deliver_to(file_sink& sink)
{
    d_sink = &sink;
    d_max_carousels = 1;
}

void router::use_spool(std::shared_ptr<spool> disk)
{
    d_shared.modules.disk = d_backlog_room.disk = std::move(disk);
}

void router::add(std::uint16_t pid, bytes_view data)
{
    if (data.front() != control_table && data.front() != data_table)
        return;
    const auto section =
        section::parse(data, d_shared.drops, section::trailer::crc_or_checksum);
    if (!section)
        return note_gap();
    const auto known = d_routes.find(pid);
    if (known != d_routes.end() && is_repeat(known->second, *section))
        return;
    const auto message = parse_message(*section, d_shared.drops);
    if (!message)
        return;

    if ((known == d_routes.end() || !known->second.is_home) && is_top_message(*message))
        start_carousel(pid);
    else if (known == d_routes.end() && !join_carousel(pid, false))
        return hold(pid, *section, std::holds_alternative<dii>(*message));
    pass(d_routes.at(pid), *message, *section);
}

void router::note_gap()
{
    for (const auto& one : d_carousels)
        one.carousel->note_gap();
}

bool router::is_repeat(const route& route, const section::view& section)
{
    // On a further PID, even a known top message starts a carousel of its own.
    return section.table_id == control_table && route.carousel &&
           (route.is_home || identification(peek_dii_ids(section).second) != 0) &&
           route.carousel->hear_again(section);
}

void router::pass(const route& route,
                  const message& message,
                  const section::view& section)
{
    if (route.carousel)
        route.carousel->add(message, section.whole);
    else
        d_shared.drops.count(drop::other_carousel);
}

void router::hold(std::uint16_t pid, const section::view& section, bool is_dii)
{
    auto& held = d_backlogs.try_emplace(pid, backlog{ claim(d_backlog_room.memory) })
                     .first->second;
    const auto name = std::uint64_t{ crc32(section.body) } << 32 |
                      std::uint32_t{ section.table_id_extension } << 8 | section.number;
    if (!held.sightings.contains(name)) {
        if (const auto* lack = keep(held, section.whole))
            return d_shared.drops.count(*lack);
        held.has_dii |= is_dii;
    }
    if (++held.sightings[name] >= enough_sightings && !join_carousel(pid, true) &&
        held.has_dii)
        start_carousel(pid);
}

/// Returns the limit that is in the way, if one is.
const reason* router::keep(backlog& held, bytes_view section)
{
    // Modules cannot push these sections out, so most of the spool is closed to them.
    const auto& disk = d_backlog_room.disk;
    if (disk && d_backlog_sections >= disk->limit() / 8 / section::max_size)
        return &drop::disk_limit;
    constexpr auto cost = 2 * sizeof(buffer) + 2 * node_cost;
    if (!held.memory.grow(cost))
        return &drop::memory_limit;
    buffer copy(d_backlog_room);
    if (const auto* lack = copy.append(section, section.size())) {
        held.memory.shrink(cost);
        return lack;
    }
    held.sections.push_back(std::move(copy));
    ++d_backlog_sections;
    return nullptr;
}

/// Makes `pid` a part of the carousel that the PMT ties it to. With `may_guess` and no
/// PMT, any carousel will do that lacks something and points at other streams.
bool router::join_carousel(std::uint16_t pid, bool may_guess)
{
    for (const auto& [home, carousel] : d_carousels) {
        carousel->keep_up();
        if (is_tagged_stream(d_tables, home, carousel->tags(), pid)
                .value_or(may_guess && carousel->may_span_streams() &&
                          !carousel->is_complete())) {
            open_route(pid, { carousel.get(), false });
            return true;
        }
    }
    return false;
}

void router::start_carousel(std::uint16_t pid)
{
    carousel* started = nullptr;
    if (d_carousels.size() < d_max_carousels) {
        d_carousels.push_back({ pid, std::make_unique<carousel>(d_shared, *d_sink) });
        started = d_carousels.back().carousel.get();
    }
    open_route(pid, { started, true });
}

void router::open_route(std::uint16_t pid, route route)
{
    d_routes[pid] = route;
    const auto held = d_backlogs.extract(pid);
    if (!held)
        return;
    d_backlog_sections -= held.mapped().sections.size();
    for (auto& waiting : held.mapped().sections) {
        bytes data(waiting.size());
        try {
            buffer(std::move(waiting)).read(0, data);
        } catch (const storage_error&) {
            d_shared.drops.count(drop::disk_limit);
            continue;
        }
        const auto section =
            section::parse(data, d_shared.drops, section::trailer::crc_or_checksum);
        if (section && !is_repeat(route, *section))
            pass(route, *parse_message(*section, d_shared.drops), *section);
    }
}

void router::settle()
{
    for (const auto& one : d_carousels)
        one.carousel->settle();
}

void router::keep_up()
{
    for (const auto& one : d_carousels)
        one.carousel->keep_up();
}

void router::finish()
{
    settle();
    // Each PID that joins may show that a further one belongs too.
    for (auto at = d_backlogs.begin(); at != d_backlogs.end();)
        at = join_carousel(at->first, true) ? d_backlogs.begin() : std::next(at);
    const auto has_dii = [](const auto& held) { return held.second.has_dii; };
    for (auto at = d_backlogs.begin();
         (at = std::ranges::find_if(d_backlogs, has_dii)) != d_backlogs.end();)
        start_carousel(at->first);
    for (const auto& held : std::exchange(d_backlogs, {}))
        d_shared.drops.count(drop::unannounced_block, held.second.sections.size());
    d_backlog_sections = 0;
    settle();
}

std::vector<std::uint16_t> router::others() const
{
    std::vector<std::uint16_t> pids;
    for (const auto& [pid, route] : d_routes)
        if (!route.carousel)
            pids.push_back(pid);
    return pids;
}

} // namespace gr::datacast::dsmcc
