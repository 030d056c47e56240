// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/acquisition.h"

#include "s2/timing.h"

namespace gr::datacast::s2 {
namespace {

/// For this many symbols, a lost carrier is looked for where it was last seen.
constexpr double search_patience = 3 * longest_frame;

} // namespace

acquisition::acquisition(double samples_per_symbol)
    : d_nominal(samples_per_symbol),
      // The front end's filters may have taken the first symbols of the first header.
      d_from(-8 * samples_per_symbol),
      d_vlsnr_from(d_from),
      d_last_tried(2 * d_from)
{
}

void acquisition::resume_after(double time, bool was_locked)
{
    d_last_tried = time;
    d_from = time + 2 * d_nominal;
    if (was_locked)
        d_vlsnr_from = d_lost_at = d_from;
}

tuning acquisition::tuning_at(double time, tuning last) const
{
    if (time - d_lost_at > search_patience * d_nominal)
        last = { last.period };
    last.rolloff = tuning{}.rolloff;
    return last;
}

/// A VL-SNR header is so long that it shows only at nearly its own symbol rate. So after
/// a long search, each second frame's time goes to another rate within the tolerance.
double acquisition::vlsnr_period(double period) const
{
    // The ends of a header are then at most a quarter of a symbol off.
    constexpr double step = 1.0 / vlsnr_header_size;
    constexpr long turns_at_first = 8,
                   steps = static_cast<long>(rate_tolerance / step) + 1;
    const auto turn =
        static_cast<long>((d_vlsnr_from - d_lost_at) /
                          (d_nominal * (longest_frame + vlsnr_search::size))) -
        turns_at_first;
    if (turn < 0 || turn % 2 != 0)
        return period;
    const auto trial = turn / 2 % (2 * steps), distance = 1 + trial / 2;
    return d_nominal * (1 + step * static_cast<double>(trial % 2 ? distance : -distance));
}

std::optional<sighting>
acquisition::next(matched_filter& filter, const tuning& last, bool finished)
{
    const auto reach = filter.reach(rolloffs.size() - 1);
    const auto needed =
        finished ? header_size * d_nominal
                 : (frame_search::span + frame_search::overlap) * last.period + reach;
    for (;;) {
        const bool has_more = d_from + needed <= filter.end();
        // By the other search's progress, so that the cuts of the input change nothing.
        const auto vlsnr_end =
            d_vlsnr_from + (1 + 2 * rate_tolerance) * vlsnr_search::size * d_nominal;
        std::optional<sighting> found;
        filter.forget_before(std::min(d_from, d_vlsnr_from));
        if (vlsnr_end <= d_from || (finished && !has_more && d_vlsnr_from < d_from)) {
            auto how = tuning_at(d_vlsnr_from, last);
            how.period = vlsnr_period(how.period);
            found = d_vlsnr_search.look(filter, how, d_vlsnr_from);
            d_vlsnr_from += (vlsnr_search::span - 1) * how.period;
        } else if (has_more) {
            found = d_search.look(filter, tuning_at(d_from, last), d_from);
            d_from += frame_search::span * last.period;
            if (found && found->header.time <= d_last_tried + d_nominal)
                continue;
        } else {
            return std::nullopt;
        }
        if (found)
            return found;
    }
}

} // namespace gr::datacast::s2
