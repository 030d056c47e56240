// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include "input.h"

namespace gr::datacast::fuzz {

using sample_list = std::vector<dsp::sample>;

dsp::sample read_cs8(byte_reader& reader);
/// Root-raised-cosine pulses, `period` samples apart.
sample_list shaped(dsp::samples_view symbols, double period);

/// Makes samples from short descriptions, since no mutation of samples would ever give a
/// frame that decodes. The first byte of a part says what follows, and fields that are
/// left out are zero.
///
///   0  A PLFRAME: its PLS code; its content (good, bad BBHEADER, errors for BCH to
///      correct, or no codeword); how many 256ths of it are lost at its end; the index
///      of its VL-SNR header; and its Gold code (two bytes).
///   1  The channel from here on: noise; frequency (two bytes); mirroring; gain as a
///      power of two; DC; phase noise; drift.
///   2  Samples as they are: how often they are repeated, and then 32-bit floats.
///   3  The same in signed bytes.
///   4  No signal, for so many times 256 symbols.
///   5  Faults from here on: an amplifier's compression and turn; an echo's gain and
///      delay; a spur's size and frequency; and a stretch with another gain, which makes
///      an impulse, a step or a hole: its start and size (two bytes each), and a float.
class signal_maker
{
public:
    explicit signal_maker(double period) : d_period(period) {}

    /// Frames are held back until a part of another kind, or an empty one, so that they
    /// follow each other without a gap.
    sample_list play(bytes_view part);

private:
    struct channel {
        float noise = 0, frequency = 0;
        bool mirrored = false;
        float gain = 1, dc = 0, phase_noise = 0, drift = 0;
    };

    struct faults {
        dsp::sample bend;
        float echo = 0;
        std::size_t delay = 0;
        float spur = 0, spur_frequency = 0;
        std::size_t place = 0, size = 0;
        float gain = 1;
    };

    void add_frame(byte_reader fields);
    void add_faults(sample_list& samples) const;
    sample_list through_channel(sample_list samples);
    /// Cuts `count` to what is left of the signal's greatest length.
    std::size_t afford(std::size_t count);

    const double d_period;
    channel d_channel;
    faults d_faults;
    double d_phase = 0;
    sample_list d_symbols;
    /// Two of the longest frames fit.
    std::size_t d_left = 70000;
    std::uint32_t d_random = 1;
};

} // namespace gr::datacast::fuzz
