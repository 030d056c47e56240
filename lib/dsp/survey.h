// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/mean_spectrum.h"

namespace gr::datacast::dsp {

/// A signal of any standard that stands out of a spectrum.
struct surveyed_carrier {
    /// In cycles a sample. The width is that at half the power, which for a single
    /// carrier is the symbol rate.
    double centre, width;
    /// Its power density over that beside it. One less is about its Es/N0.
    double height;
    /// Only its headers can show that it is a carrier. With its soft edges it may be a
    /// bump in the radio's noise, or so far down it may be a side lobe of another.
    bool is_doubtful = false;

    double distance_to(double frequency) const
    {
        return std::abs(std::remainder(frequency - centre, 1.0));
    }
    bool covers(double frequency) const { return distance_to(frequency) <= width / 2; }
    bool overlaps(const surveyed_carrier& other) const
    {
        return covers(other.centre) || other.covers(centre);
    }
    /// A radio's own filter passes about 0.8 of the band, and gives noise this shape too.
    bool may_be_passband() const { return width > 0.75; }
};

using carrier_list = std::vector<surveyed_carrier>;

inline constexpr std::size_t most_carriers = 64;

/// The carriers of a band, the highest first. Lines are none. It takes some milliseconds.
carrier_list survey(const mean_spectrum& spectrum);

} // namespace gr::datacast::dsp
