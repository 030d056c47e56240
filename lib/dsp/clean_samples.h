// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

#include <cstdint>

namespace gr::datacast::dsp {

/// What a front end hands to a receiver.
struct clean_samples {
    /// Counted from the first sample that the front end ever gave.
    struct run {
        std::int64_t first, count;
    };

    std::vector<sample> samples;
    /// The samples that were set to zero, in order.
    std::vector<run> blanked;
};

} // namespace gr::datacast::dsp
