// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/link_input.h"
#include "registry.h"

namespace gr::datacast::cli {

/// Weighs the links against each other on each flow of an input, until one is sure
/// enough.
class detection
{
public:
    struct verdict {
        /// Null if nothing matched.
        const cli::link* link = nullptr;
        match score = match::no;
        std::uint64_t flow = 0;
        /// Links that are there beside it.
        text_list others;
    };

    detection(std::vector<const link*> candidates,
              std::vector<std::uint16_t> pids,
              counters& drops)
        : d_candidates(std::move(candidates)), d_pids(std::move(pids)), d_drops(drops)
    {
    }

    /// `ends` says that the input is a file, which cannot idle for ever.
    std::optional<verdict> add(const io::link_input::chunk& chunk, bool ends);
    /// The best so far, or else the largest flow with no link.
    verdict best();

    /// Gives the chunks of that flow to `take`, counts the rest, and forgets all.
    void replay(std::uint64_t flow,
                const std::function<void(const io::link_input::chunk&)>& take);
    void clear() { d_flows.clear(); }
    /// As specimen's.
    std::string other_pids(std::uint64_t flow);

private:
    struct suspect {
        specimen input;
        detection::verdict verdict;
    };

    match claim_of(const link& entry, specimen& input) const;
    void weigh(suspect& one);

    const std::vector<const link*> d_candidates;
    const std::vector<std::uint16_t> d_pids;
    counters& d_drops;
    std::map<std::uint64_t, suspect> d_flows;
};

} // namespace gr::datacast::cli

namespace gr::datacast::drop {
inline constexpr reason other_flow{
    "other_flow",
    "A captured packet is not of the flow being decoded; `udp_port` selects another."
};
inline constexpr reason unrecognised{
    "unrecognised",
    "Input of no link that could be detected was skipped; `link` names one."
};
} // namespace gr::datacast::drop
