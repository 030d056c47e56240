// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::datacast::s2 {

/// Lets a costly search run at once while that may help, and then only now and then, so
/// that a signal which it cannot mend costs little.
class backoff
{
public:
    backoff(unsigned eager, unsigned interval) : d_eager(eager), d_interval(interval) {}

    /// Counts one occasion.
    bool allows() { return ++d_occasions <= d_eager || d_occasions % d_interval == 0; }
    /// All is well again.
    void reset() { d_occasions = 0; }
    unsigned occasions() const { return d_occasions; }

private:
    unsigned d_eager, d_interval, d_occasions = 0;
};

} // namespace gr::datacast::s2
