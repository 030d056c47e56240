// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/vlsnr_search.h"

namespace gr::datacast::s2 {

/// Goes through the samples in order with both searches, until one finds a header.
class acquisition
{
public:
    explicit acquisition(double samples_per_symbol);

    /// The next search starts behind the header at `time`. With `was_locked`, all before
    /// it has been dealt with.
    void resume_after(double time, bool was_locked);

    /// `last` is how the carrier was tuned when it was lost. Nothing until more samples
    /// come.
    std::optional<sighting>
    next(matched_filter& filter, const tuning& last, bool finished);

    /// How far the search has got.
    double time() const { return d_from; }

private:
    tuning tuning_at(double time, tuning last) const;
    double vlsnr_period(double period) const;

    const double d_nominal;
    frame_search d_search;
    vlsnr_search d_vlsnr_search;
    /// The search for VL-SNR reads more at once, and so follows the other.
    double d_from, d_vlsnr_from;
    double d_last_tried, d_lost_at = 0;
};

} // namespace gr::datacast::s2
