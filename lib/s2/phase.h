// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/backoff.h"
#include "s2/phase_search.h"

namespace gr::datacast::s2 {

/// The carrier's phase through one frame.
struct phase_path {
    std::span<const phase_trellis::block> blocks;
    std::span<const phase_trellis::estimate> phases;
    phase_guess guess;
    /// It fits as only the true phase does.
    bool is_convincing;
    /// The data fit nearly as well as they would in white noise.
    bool is_clean;
    /// The frequency was not the one that had been foretold.
    bool has_jumped;
};

/// Finds each frame's phase, and learns how quickly it wanders.
class phase_tracker
{
public:
    /// The path is valid until the next call.
    phase_path follow(const phase_trellis::observation& seen,
                      const phase_forecast& forecast);

    /// The variance that the trellis allows with each symbol.
    double wander() const { return d_wander; }
    /// That of the phase noise that recent frames prove. 0 if they prove none.
    double proven_wander() const;

private:
    phase_trellis& trellis_of(double greatest_size, const phase_trend& trend);
    phase_trellis& trellis_for(const phase_guess& guess);
    double score(const phase_guess& guess);
    void forget();
    bool recover(phase_guess& best, const phase_forecast& forecast);
    /// With `is_smoothed`, d_phases are those of `best`.
    void refine(phase_guess& best, bool is_smoothed = false);
    void measure_wander(const phase_guess& best);

    double d_wander = 2e-6;
    /// One for each size of block, which is filled when a guess first needs it.
    struct sized_trellis {
        phase_trellis trellis;
        bool is_filled = false;
    };
    std::array<sized_trellis, 5> d_trellises;
    const phase_trellis::observation* d_seen = nullptr;
    std::vector<phase_trellis::estimate> d_phases;
    unsigned d_frames = 0;
    backoff d_searches{ 4, 8 };
    std::array<double, 5> d_measured{};
    std::size_t d_measurements = 0;
};

/// Takes the phase out of a frame's data, and gives them a signal of power 1, in `out`.
/// `noise` gets each one's variance, from `base_noise` of the frame. Both are padded.
void extract_data(const phase_trellis::observation& seen,
                  const phase_path& path,
                  double base_noise,
                  std::vector<sample>& out,
                  std::vector<float>& noise);

} // namespace gr::datacast::s2
