// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

namespace gr::datacast::dsp {

/// Finds tones that stand out of the spectrum around them, and are strong enough to
/// matter to a carrier in the middle of the band. Frequencies are in radians a sample.
class tone_finder
{
public:
    /// It looks at `size` samples at a time: at first at all, later at a fraction.
    explicit tone_finder(std::size_t size);

    /// Takes a block, whose size divides the finder's. Returns whether a look ended with
    /// it; what follows describes that look.
    bool add(samples_view block);

    /// Takes the power that is left of that block without the known tones. A rise may be
    /// a
    /// new tone, and brings the next look forward.
    void watch(double power);

    /// The strongest first.
    const std::vector<double>& frequencies() const { return d_frequencies; }
    /// The value that a tone will have at the next sample.
    std::complex<double> amplitude(double frequency);
    /// The power that the samples would have if all the band were like its middle.
    double floor_power() const;
    double bin_width() const { return 2 * pi / static_cast<double>(d_fft.size()); }

private:
    void look();
    std::size_t wrapped(std::size_t bin) const;
    float least_scatter() const;
    bool stands_out(std::size_t bin) const;
    double frequency_at(std::size_t bin) const;

    fft d_fft;
    std::vector<float> d_window;
    std::size_t d_filled = 0, d_looks = 0, d_to_skip = 0;
    /// Sums of what watch() was given, in this stretch of a look's length and the last.
    double d_watched = 0, d_last_watched = 0;
    bool d_has_risen = false;
    /// The median of the bins in the middle, which is the unit of both spectra.
    double d_floor = 0;
    std::vector<float> d_latest, d_average;
    std::vector<std::size_t> d_peaks;
    std::vector<double> d_frequencies;
    std::vector<sample> d_turned;
};

} // namespace gr::datacast::dsp
