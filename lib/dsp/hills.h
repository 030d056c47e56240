// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band_profile.h"

namespace gr::datacast::dsp {

/// The part of a profile between two gaps, in which a carrier may stand.
struct hill {
    /// From the lowest terrace of one gap to that of the next.
    std::span<const band_profile::terrace> terraces;
    /// The level of its lowest summit. The ripple of an echo gives it several.
    double summit;
};

/// Cuts the profile at each valley that is not ripple.
std::vector<hill> find_hills(const band_profile& profile);

} // namespace gr::datacast::dsp
