// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/matched_filter.h"
#include "s2/plframe.h"

/// Measuring one PLHEADER whose place is known roughly.
namespace gr::datacast::s2 {

struct header {
    /// Of its first symbol.
    double time;
    std::uint8_t pls_code;
    /// As in header_reading.
    double fit;
    /// The carrier's offset as these 90 symbols alone show it, in radians a symbol.
    double frequency;

    double snr() const { return fit / std::max(1 - fit, 1e-4); }
    /// In radians squared for each symbol squared. Phase noise is allowed for.
    double frequency_variance() const { return 6 / (snr() * 90 * 90 * 90) + 1e-7; }
    /// In symbols squared. The constant is for the unknown symbols on each side.
    double time_variance() const { return 0.152 / (90 * snr()) + 4e-5; }
};

/// The header that fits best within `window` symbols of `time`, however badly.
header
measure_header(matched_filter& filter, const tuning& how, double time, double window);

/// As matched_filter::read(), but to a mean power of 1. False if there is silence.
bool read_normalised(matched_filter& filter,
                     const tuning& how,
                     double time,
                     mutable_samples out,
                     double spacing = 1);

} // namespace gr::datacast::s2
