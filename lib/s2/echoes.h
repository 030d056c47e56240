// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/symbol_frame.h"

namespace gr::datacast::s2 {

/// Some symbols of a frame whose values are known, as they were sent.
struct known_run {
    std::size_t start;
    samples_view sent;
};

/// Learns the channel's response to one symbol: echoes, and the ringing of filters.
///
/// Headers and pilots give a first picture, in which only the taps that stand out of the
/// noise are kept. A frame that has been decoded is all known, and gives the rest.
class echo_meter
{
public:
    /// How many symbols a path may come before the strongest, and after it.
    static constexpr int earliest = 16, latest = symbol_frame::after - 1;

    struct tap {
        int delay;
        /// Against that of delay 0.
        sample gain;

        bool operator==(const tap&) const = default;
    };

    /// A frame's known symbols are used only if they show something new, or if little is
    /// known yet. Returns true if the channel has changed.
    bool
    learn(const symbol_frame& frame, std::span<const known_run> runs, bool is_decoded);

    /// Without that of delay 0. Empty if they are too weak to matter.
    const std::vector<tap>& taps() const { return d_taps; }
    /// Against the power of the strongest path.
    double noise() const { return d_noise; }

private:
    static constexpr std::size_t delays = earliest + 1 + latest;
    struct estimate {
        std::array<sample, delays> gains{};
        /// One over the variance of each.
        std::array<float, delays> weights{};
    };

    bool gather(const symbol_frame& frame, std::span<const known_run> runs);
    double find_errors(const std::vector<tap>& taps);
    estimate measure(const std::vector<tap>& taps, double noise);
    static std::vector<tap> select(const estimate& all);
    bool differs(const estimate& fresh, double noise) const;

    estimate d_known;
    std::vector<tap> d_taps, d_all_taps;
    double d_noise = 1;

    /// The runs of one frame in a row, with room for every delay around each. They are
    /// turned and scaled so that the strongest path is 1.
    std::vector<sample> d_received, d_sent, d_errors;
    /// The power that unknown symbols add to each error.
    std::vector<float> d_unknown, d_sums;
    std::vector<std::pair<std::size_t, std::size_t>> d_runs;
};

/// The paths that the taps show, each between them or on one, in symbols.
struct echo {
    double delay, power;
};
std::vector<echo> find_echoes(const std::vector<echo_meter::tap>& taps);

} // namespace gr::datacast::s2
