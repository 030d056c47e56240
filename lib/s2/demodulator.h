// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/amplifier.h"
#include "s2/corrector.h"
#include "s2/demodulated_frame.h"
#include "s2/frame_finder.h"
#include "s2/gain.h"
#include "s2/gold_choice.h"
#include "s2/rolloff.h"

namespace gr::datacast::s2 {

/// From the samples of one carrier to its frames' data symbols. It finds each frame,
/// reads its symbols and has them corrected. Some frames it also decodes at once: all
/// their symbols are then known, and teach the stages more than headers and pilots can.
class demodulator
{
public:
    demodulator(double samples_per_symbol, const receiver_config& config);

    /// For adding to.
    clean_samples& input() { return d_filter.input(); }
    /// Nothing more will be added.
    void finish() { d_finished = true; }

    /// Nothing until more samples come.
    std::optional<demodulated_frame> next();

    /// The lock is lost when the longest frame would have fitted in since the last.
    bool is_locked() const { return has_locked() && symbols_unlocked() < longest_frame; }
    bool has_locked() const { return d_finder.has_locked(); }
    /// As it was at the last lock.
    const tuning& locked_tuning() const { return d_locked_tuning; }
    /// How many symbols have been searched since then.
    double symbols_unlocked() const { return d_finder.symbols_unlocked(); }

    /// The carrier's power in the samples, without the noise.
    double signal_power() const { return d_signal_power; }
    std::vector<echo> echoes() const { return find_echoes(d_corrector.echoes().taps()); }
    s2::distortion distortion() const;
    const gold_choice& gold() const { return d_gold; }

private:
    void demodulate(frame_place& place, const mode& mode, demodulated_frame& frame);
    corrector::outcome correct(const corrector::input& given,
                               const scrambling& turns,
                               demodulated_frame& frame);
    bool wants_lesson(bool is_new_channel);
    void learn(const corrector::input& given,
               const tuning& how,
               double start,
               const demodulated_frame& frame);

    matched_filter d_filter;
    frame_finder d_finder;
    frequency_tracker d_frequency;
    rolloff_finder d_rolloff;
    gain_control d_gain;
    corrector d_corrector;
    gold_choice d_gold;
    frame_decoder d_decoder;
    amplifier_meter d_amplifier;

    tuning d_locked_tuning;
    bool d_finished = false;
    double d_signal_power = 0;
    /// Since the channel was last new.
    unsigned d_frames = 0, d_lessons = 0;
    symbol_frame d_frame;
    std::vector<sample> d_sent;
};

} // namespace gr::datacast::s2
