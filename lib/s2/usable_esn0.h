// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/units.h"

namespace gr::datacast::s2 {

/// What harms the denser MODCODs more than it shows in the error of a robust one.
struct distortion {
    /// The variance that phase noise adds with each symbol.
    double wander = 0;
    /// As in amplifier_meter.
    std::complex<double> third_order;
};

/// The Es/N0 at which white noise alone would allow the same MODCODs, in dB. `noise` is
/// what a frame shows against a signal of 1. The constants are fitted to the levels at
/// which this receiver loses no frame, with the "critical" phase noise of EN 302 307-1,
/// table H.1, and with a tube after Saleh.
double usable_esn0_db(double noise, const distortion& harm, bool pilots, bool has_rings);

} // namespace gr::datacast::s2
