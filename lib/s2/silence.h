// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/survey.h"
#include "s2/units.h"

#include <string>

namespace gr::datacast::s2 {

/// Says what the spectrum shows of why there is no lock.
class silence_witness
{
public:
    /// In Hz, as the receiver was given them. A symbol rate of 0 is any.
    silence_witness(double sample_rate, double symbol_rate, double carrier_offset);

    /// Takes the samples in which there was no lock.
    void add(samples_view samples) { d_spectrum.add(samples); }
    /// The next explanation is to rest on all the samples.
    void finish() { d_next_survey = 0; }

    std::string explain() const;

private:
    const carrier_list& carriers() const;
    bool has_the_rate(const surveyed_carrier& carrier) const;
    std::string no_headers_in(const surveyed_carrier& carrier) const;
    std::string places_of(carrier_list carriers) const;

    const double d_sample_rate;
    /// In cycles a sample.
    const double d_rate, d_aim;
    mean_spectrum d_spectrum;
    /// The last survey, and at how many looks the next is due.
    mutable carrier_list d_carriers;
    mutable std::size_t d_next_survey = 0;
};

} // namespace gr::datacast::s2
