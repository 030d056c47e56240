// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/demapper.h"
#include "s2/equalizer.h"
#include "s2/level.h"
#include "s2/phase.h"
#include "s2/rings.h"
#include "s2/scrambling.h"

namespace gr::datacast::s2 {

/// Takes a frame of symbols through the stages that undo the channel: the equaliser, the
/// descrambler, the level, the phase and the rings.
class corrector
{
public:
    struct input {
        /// With its gain levelled.
        const symbol_frame& frame;
        const frame_layout& layout;
        const s2::mode& mode;
        phase_forecast forecast;
    };
    struct outcome {
        /// Against data symbols of power 1.
        double noise;
        bool pilots_missing;
        /// Nothing if that is so, or if the frame is far too weak for its MODCOD. There
        /// are no data then.
        std::optional<phase_path> path;
        /// What is known of the channel has had to be replaced.
        bool is_new_channel;
    };

    outcome correct(const input& given, const scrambling& turns, data_symbols& out);
    /// `sent` is the start of the frame, with its data, as it was sent.
    bool learn(const symbol_frame& frame, samples_view sent);

    const echo_meter& echoes() const { return d_echoes; }
    const phase_tracker& phase() const { return d_phase; }

private:
    bool learn_from_known(const input& given, const scrambling& turns);
    phase_trellis::observation observe(const input& given, double signal, double noise);
    void choose_turn(const input& given, double signal, double noise);
    const symbol_likelihood& likelihood_for(const mode& mode, double noise);

    echo_meter d_echoes;
    equalizer d_equalizer;
    noise_meter d_levels;
    phase_tracker d_phase;
    ring_tracker d_rings;
    backoff d_turn_searches{ 4, 32 };

    symbol_frame d_work;
    std::vector<sample> d_pilots;
    std::map<std::tuple<const mode*, long, long, long>, symbol_likelihood> d_likelihoods;
};

} // namespace gr::datacast::s2
