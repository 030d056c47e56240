// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/carrier_search.h"

namespace gr::datacast::s2 {

/// The carriers that cover a frequency, or else the nearest within its own width of it.
carrier_list carriers_aimed_at(const carrier_list& all, double frequency);

/// Finds one carrier whose symbol rate is not known.
class rate_finder
{
public:
    using finding = carrier_search::finding;

    /// It takes only a carrier that `aim`, in cycles a sample, points at. With 0 it
    /// prefers one that covers the middle, and otherwise takes the highest anywhere.
    explicit rate_finder(double aim = 0) : d_aim(aim) {}

    /// With `last`, no more samples will come.
    std::optional<finding> push(samples_view samples, bool last);

private:
    double d_aim;
    carrier_search d_search;
    /// For how many samples a carrier in the middle has been on trial.
    std::size_t d_waited = 0;
};

} // namespace gr::datacast::s2
