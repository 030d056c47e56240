// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end.h"
#include "dsp/survey.h"
#include "s2/units.h"

#include <optional>

namespace gr::datacast::s2 {

/// Finds a carrier whose symbol rate is not known, anywhere in the band. The spectrum
/// gives its place and rough width, a spectral line its exact rate, and two headers a
/// frame apart the proof.
class rate_finder
{
public:
    /// The front end goes on from where `input` ends, so that no frame is lost.
    struct finding {
        dsp::front_end front_end;
        clean_samples input;
        /// In cycles for each sample of the input.
        double centre;
        /// For each symbol, behind the front end.
        double samples_per_symbol;
        counters drops;
    };

    /// With `last`, no more samples will come.
    std::optional<finding> push(samples_view samples, bool last);

private:
    static bool prove(finding& trial, double width, bool last);

    spectrum d_spectrum;
    std::vector<sample> d_first_samples;
    struct trial {
        finding state;
        double width;
        std::size_t next_attempt;
    };
    std::vector<trial> d_trials;
};

} // namespace gr::datacast::s2
