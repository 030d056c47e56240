// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection.h"

namespace gr::datacast::cli {
namespace {

/// So much of each flow is kept.
constexpr std::size_t max_sample = 2 << 20;
/// From this size on, a link without a checksum to prove it will do.
constexpr std::size_t enough_for_likely = 128 << 10;
constexpr std::size_t max_flows = 32;

} // namespace

std::optional<detection::verdict> detection::add(const io::link_input::chunk& chunk,
                                                 bool ends)
{
    if (d_flows.size() >= max_flows && !d_flows.contains(chunk.flow)) {
        const auto smallest = std::ranges::min_element(
            d_flows, {}, [](const auto& entry) { return entry.second.input.size(); });
        d_drops.count(drop::other_flow, smallest->second.input.chunks().size());
        d_flows.erase(smallest);
    }
    auto at = d_flows.find(chunk.flow);
    if (at == d_flows.end())
        at = d_flows
                 .emplace(chunk.flow, suspect{ specimen(d_pids), { .flow = chunk.flow } })
                 .first;
    auto& [input, found] = at->second;
    input.add(chunk);
    const bool is_full = input.size() >= max_sample;
    if (!input.is_due() && !is_full)
        return std::nullopt;

    weigh(at->second);
    // A service may start late, so a mere container is not settled on. The exception is a
    // link that has no packets, and only describes what it reads.
    const bool describes = found.link && !found.link->encoder;
    const auto least = is_full && ends && describes        ? match::container
                       : input.size() >= enough_for_likely ? match::likely
                                                           : match::certain;
    if (found.score >= least)
        return found;
    if (is_full) {
        d_drops.count(drop::unrecognised, found.score == match::no);
        input.shorten();
    }
    return std::nullopt;
}

/// A link that begins further in may be only what the packets of another carry.
match detection::claim_of(const link& entry, specimen& input) const
{
    const auto score = entry.probe(input);
    if (score < match::certain || !entry.is_outermost || entry.is_outermost(input))
        return score;
    const bool has_rival = std::ranges::any_of(d_candidates, [&](const link* other) {
        return other != &entry && other->probe(input) >= match::likely;
    });
    return has_rival ? match::likely : score;
}

void detection::weigh(suspect& one)
{
    if (!one.input.look_again())
        return;
    auto& found = one.verdict;
    found.others.clear();
    for (const auto* entry : d_candidates) {
        if (entry == found.link && found.score == match::certain)
            continue;
        // Only a transport stream has room for a second link.
        if (found.score == match::certain && !one.input.is_only_ts())
            break;
        const auto score = claim_of(*entry, one.input);
        if (score > found.score) {
            found.score = score;
            found.link = entry;
        } else if (score == match::certain) {
            found.others.emplace_back(entry->name);
        }
    }
}

detection::verdict detection::best()
{
    suspect* best = nullptr;
    const auto rank = [](const suspect& one) {
        return std::pair(one.verdict.score, one.verdict.link ? 0 : one.input.size());
    };
    for (auto& [flow, one] : d_flows) {
        weigh(one);
        if (!best || rank(one) > rank(*best))
            best = &one;
    }
    return best ? best->verdict : verdict();
}

void detection::replay(std::uint64_t flow,
                       const std::function<void(const io::link_input::chunk&)>& take)
{
    for (const auto& [id, one] : std::exchange(d_flows, {})) {
        byte_reader reader(one.input.data());
        for (const auto& [size, time, gap] : one.input.chunks())
            id == flow ? take({ .data = reader.take(size),
                                .time = time,
                                .flow = flow,
                                .gap = gap })
                       : d_drops.count(drop::other_flow);
    }
}

std::string detection::other_pids(std::uint64_t flow)
{
    const auto found = d_flows.find(flow);
    return found != d_flows.end() ? found->second.input.other_pids() : "";
}

} // namespace gr::datacast::cli
