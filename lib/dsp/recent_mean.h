// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::datacast::dsp {

/// A mean over the last `span` to twice `span` samples. Unlike a fading mean, it keeps no
/// trace of what came before, however large that was.
class recent_mean
{
public:
    explicit recent_mean(double span) : d_span(span) {}

    /// Returns whether a span has ended.
    bool add(double sum, double count)
    {
        d_new = { d_new.sum + sum, d_new.count + count };
        if (d_new.count < d_span)
            return false;
        d_old = d_new;
        d_new = {};
        return true;
    }
    /// Takes all the samples so far as zero.
    void zero() { d_old.sum = d_new.sum = 0; }

    double sum() const { return d_old.sum + d_new.sum; }
    double mean() const { return sum() == 0 ? 0 : sum() / (d_old.count + d_new.count); }

private:
    struct part {
        double sum = 0, count = 0;
    };

    double d_span;
    part d_old, d_new;
};

} // namespace gr::datacast::dsp
