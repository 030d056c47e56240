// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/matched_filter.h"
#include "s2/vlsnr.h"

namespace gr::datacast::s2 {

/// The header of one frame, as it was measured.
struct header {
    /// Of its first symbol.
    double time;
    std::uint8_t pls_code;
    /// As in header_reading.
    double fit;
    /// The carrier's offset as these symbols alone show it, in radians a symbol.
    double frequency;
    /// If the figures are those of a VL-SNR header behind it.
    std::optional<unsigned> vlsnr_index;

    double symbols() const { return vlsnr_index ? vlsnr_header_size : header_size; }
    double snr() const { return fit / std::max(1 - fit, 1e-4); }
    /// In radians squared for each symbol squared. Mild phase noise is allowed for.
    double frequency_variance() const
    {
        return 6 / (snr() * std::pow(symbols(), 3)) + 1e-7;
    }
    /// In symbols squared. The constant is for the unknown symbols on each side.
    double time_variance() const { return 0.152 / (symbols() * snr()) + 4e-5; }
};

/// The PLHEADER that fits best within `window` symbols of `time`, however badly.
header
measure_header(matched_filter& filter, const tuning& how, double time, double window);

/// The fit that noise reaches in such a window only with that chance.
double least_header_fit(double window, double chance);

/// The VL-SNR frame that starts within `window` symbols of `time`. Noise never gives one.
std::optional<header> measure_vlsnr_header(matched_filter& filter,
                                           const tuning& how,
                                           double time,
                                           double window);

/// As matched_filter::read(), but to a mean power of 1. False if there is silence.
bool read_normalised(matched_filter& filter,
                     const tuning& how,
                     double time,
                     mutable_samples out,
                     double spacing = 1);

} // namespace gr::datacast::s2
