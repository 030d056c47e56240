// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/continuity.h"

#include <utility>

namespace gr::datacast::s2 {
namespace {

/// A frame that lacks less than this may be ours, and just have been unlucky.
constexpr double reach_margin_db = 1;
/// A MODCOD counts as ours for so long after it has decoded. The least is for slow
/// carriers, and for rates that are given only as a ratio.
constexpr double reach_seconds = 3, least_reach_symbols = 16.0 * longest_frame;

} // namespace

frame_origin
continuity::add(const demodulated_frame& frame, fate outcome, double symbol_rate)
{
    d_symbols += frame.length;
    if (frame.skipped != 0U)
        lose(frame.skipped);
    if (frame.is_dummy)
        return {};

    if (outcome == fate::good) {
        // A fade that outlasted our memory of the mode took frames that nobody counted.
        if (const auto past = std::exchange(history_of(*frame.mode), { d_symbols });
            past.decoded && past.is_given_up)
            lose(std::nullopt);
        d_has_begun = true;
        d_next.verified = true;
        return std::exchange(d_next, {});
    }
    // Only its header can show that a frame was for others.
    if (!frame.has_sure_header)
        lose(1);
    else if (outcome == fate::failed && is_out_of_reach(frame, symbol_rate))
        history_of(*frame.mode).is_given_up = true;
    else if (outcome == fate::failed)
        lose(1);
    return {};
}

bool continuity::is_out_of_reach(const demodulated_frame& frame, double symbol_rate)
{
    const auto needed = frame.mode->threshold_db;
    // Behind a header that is strong enough, the frame was hit by a burst.
    if (-to_db(frame.noise) > needed - reach_margin_db ||
        -to_db(frame.header_noise) > needed + reach_margin_db)
        return false;
    const auto memory = std::max(reach_seconds * symbol_rate, least_reach_symbols);
    bool others_decode = false;
    for (const auto& one : modes()) {
        const auto when = history_of(one).decoded;
        if (!when || static_cast<double>(d_symbols - *when) > memory)
            continue;
        if (one.threshold_db >= needed)
            return false;
        others_decode = true;
    }
    return others_decode;
}

void continuity::lose(std::optional<std::size_t> frames)
{
    if (!d_has_begun)
        return;
    const auto before = std::exchange(d_next.gap, true) ? d_next.gap_frames : 0U;
    d_next.gap_frames.reset();
    if (before && frames && *frames <= UINT32_MAX - *before)
        d_next.gap_frames = *before + *frames;
}

} // namespace gr::datacast::s2
