// SPDX-License-Identifier: GPL-3.0-or-later
#include "diagnosis.h"

#include "session.h"

namespace gr::datacast::cli {
namespace {

const report::list& list_of(const report& parent, std::string_view name)
{
    static const report::list none;
    const auto* found = parent.find(name);
    const auto* items = found ? std::get_if<report::list>(&found->value()) : nullptr;
    return items ? *items : none;
}

/// What follows from other damage says least about it.
int weight_of(const counters::entry& entry)
{
    constexpr std::string_view effects[] = { "lost_sync",       "continuity_gap",
                                             "orphan_fragment", "incomplete_at_end",
                                             "late_start",      "fec_section" };
    return std::ranges::count(effects, entry.why->name) > 0 ? 0 : 1;
}

std::string place_of(const link_decoder& decoder, std::string_view link_name)
{
    std::optional<std::int64_t> pid;
    if (const auto stats = decoder.stats(); stats.find("pid"))
        pid = stats.count("pid");
    const auto found = decoder.describe();
    for (const auto& entry : list_of(found, "pids"))
        if (std::get<std::string>(entry.find("content")->value()) == link_name)
            pid = entry.count("pid");
    return pid ? " on PID " + std::to_string(*pid) + " (" + to_hex(*pid, 1) + ")" : "";
}

} // namespace

std::string cause_of_silence(const link_decoder& decoder, std::string_view link_name)
{
    const auto& entries = decoder.drops().entries();
    const auto worst = std::ranges::max_element(entries, {}, [](const auto& entry) {
        return std::pair(weight_of(entry), entry.count);
    });
    if (worst == entries.end())
        return {};
    return std::string(link_name) + place_of(decoder, link_name) + ": " +
           worst->why->name + " " + std::to_string(worst->count) + ": " +
           with_flags(worst->why->meaning);
}

text_list remarks_on(const report& stats)
{
    text_list lines;
    if (const auto suspects = stats.count("suspect_packets"))
        lines.push_back(std::to_string(suspects) +
                        " suspect: delivered with a wrong checksum of their own, as sent "
                        "or from a loss that left no trace; --drop-suspects drops them");
    if (const auto left = stats.count("rohc_left_compressed"))
        lines.push_back(
            std::to_string(left) +
            " packets are compressed with ROHC; --decompress makes IP of them");
    for (const auto& entry : list_of(stats, "other_links")) {
        const auto& name = std::get<std::string>(entry.value());
        lines.push_back(
            "another link is there too: " + name + "; " +
            (name == "carousel" ? "`datacast carousel unpack`" : "--link " + name) +
            " reads it");
    }
    for (const auto& entry : list_of(stats, "other_platforms"))
        lines.push_back(
            "platform " + to_hex(stats.count("platform_id"), 6) +
            " was taken; another has these addresses too, and --platform-id " +
            to_hex(std::get<std::int64_t>(entry.value()), 6) + " takes it");
    return lines;
}

} // namespace gr::datacast::cli
