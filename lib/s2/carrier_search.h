// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end.h"
#include "dsp/survey.h"
#include "s2/units.h"

#include <functional>
#include <list>
#include <optional>

namespace gr::datacast::s2 {

/// Surveys a band again and again, and puts its carriers on trial. The survey gives each
/// its place and rough width, a spectral line its exact rate, and two headers a frame
/// apart the proof that it is DVB-S2.
class carrier_search
{
public:
    /// The front end goes on from where `input` ends, so that no frame is lost.
    struct finding {
        dsp::front_end front_end;
        clean_samples input;
        /// What the front end moves to the middle, in cycles for each sample before it.
        double centre;
        /// For each symbol, behind the front end.
        double samples_per_symbol;
        counters drops;
        /// As the survey saw it, but with the centre and the rate that the headers show.
        surveyed_carrier carrier;
    };
    /// Gets each survey, and returns the carriers to try, the most wanted first.
    using chooser = std::function<carrier_list(carrier_list)>;
    using filter = std::function<bool(const surveyed_carrier&)>;

    /// A carrier whose trial has failed is left alone for `rest` samples. That saves
    /// work, but loses frames if it turns into DVB-S2.
    explicit carrier_search(std::uint64_t rest = 0) : d_rest(rest) {}

    /// With `last`, no more samples will come.
    void push(samples_view samples, bool last, const chooser& choose);
    /// The next carrier that `admits` and that can be proved by now. The others keep all
    /// their samples until they are admitted.
    std::optional<finding> next(const filter& admits);
    bool is_trying(const filter& matches) const;

private:
    struct trial {
        finding state;
        std::size_t next_attempt;
    };

    struct failure {
        surveyed_carrier carrier;
        std::uint64_t until;
    };

    void renew_trials(const carrier_list& wanted);

    std::uint64_t d_rest, d_samples = 0;
    mean_spectrum d_spectrum;
    /// The samples that are in the spectrum, with which a new trial starts.
    std::vector<sample> d_recent;
    std::size_t d_surveyed = 0;
    bool d_ended = false;
    std::list<trial> d_trials;
    std::vector<failure> d_failures;
};

} // namespace gr::datacast::s2
