// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end.h"
#include "s2/demodulator.h"
#include <gnuradio/datacast/core/report.h>

namespace gr::datacast::s2 {

/// What the stages have found wrong with the signal, in a user's units.
struct findings {
    struct tone {
        double offset_hz, level_dbfs;
        /// Against the carrier, if there is a lock.
        std::optional<double> level_dbc;
    };

    /// Without a `demodulator`, only what the front end sees. It is one with a lock.
    findings(const front_end_findings& front,
             const demodulator* locked,
             double sample_rate,
             double symbol_rate);

    /// Adds `level_dbfs`, `clipped_share`, `phase_noise_hz`, `compression_db` and
    /// `removed`.
    void add_to(report& stats) const;

    std::optional<double> level_dbfs;
    double clipped_share, blanked_share;
    std::optional<tone> dc;
    std::vector<tone> spurs;
    std::optional<double> image_db;

    std::vector<echo> echoes;
    double symbol_rate;
    /// The width of the carrier's line, if phase noise is proved.
    std::optional<double> phase_noise_hz;
    /// How much less gain the amplifier has at twice the mean power than at the mean.
    std::optional<double> compression_db;
};

} // namespace gr::datacast::s2
