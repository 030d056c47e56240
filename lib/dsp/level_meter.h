// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/block_sums.h"
#include "dsp/recent_mean.h"

#include <optional>

namespace gr::datacast::dsp {

/// Measures a radio's level, and whether it clips. The converter's range is not known, so
/// clipping is told by samples that pile up at the largest value.
class level_meter
{
public:
    /// The results are those of the last `memory` to twice `memory` samples.
    explicit level_meter(double memory);

    void add(samples_view block, const moments& sums);

    /// A complex amplitude of 1 is 0 dBFS. Silence has no level.
    std::optional<double> level_dbfs() const;
    /// Zero unless there is evidence of clipping.
    double clipped_share() const;

private:
    recent_mean d_power, d_variance, d_at_rail, d_below_rail;
    /// The largest |I| or |Q| of late, and that of the span which is being filled.
    float d_rail = 0, d_span_peak = 0;
};

} // namespace gr::datacast::dsp
