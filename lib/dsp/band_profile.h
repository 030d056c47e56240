// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/mean_spectrum.h"

namespace gr::datacast::dsp {

/// A spectrum without its lines, cut into terraces: stretches whose bins differ by no
/// more than chance. Places are counted in bins from the middle of the lowest terrace, so
/// that no carrier lies across the ends.
class band_profile
{
public:
    static constexpr double size = mean_spectrum::bins;

    struct terrace {
        double from, to, level;

        double middle() const { return (from + to) / 2; }
    };

    /// The spectrum must have had a look.
    explicit band_profile(const mean_spectrum& spectrum);

    /// In order. The first and the last are the halves of the lowest.
    const std::vector<terrace>& terraces() const { return d_terraces; }
    /// The mean power between two places, in either order, over at least one bin.
    double mean(double from, double to) const { return mean_of(d_power_sums, from, to); }
    /// The standard deviation of that.
    double doubt(double from, double to) const;
    /// In cycles a sample.
    double frequency_at(double place) const;

private:
    double mean_of(const std::vector<double>& sums, double from, double to) const;

    std::vector<double> d_power_sums, d_variance_sums;
    std::vector<terrace> d_terraces;
    double d_origin;
};

} // namespace gr::datacast::dsp
