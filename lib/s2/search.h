// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/header.h"
#include "s2/kernels.h"

#include <functional>

namespace gr::datacast::s2 {

/// A header that a search has found, and the tuning that shows it.
struct sighting {
    s2::header header;
    s2::tuning tuning;
};

/// Mirrored pi/2-BPSK looks like the same, half the symbol rate away, so a header that
/// shows `offset` from how.frequency may lie any number of halves from there. The matched
/// filter tells which. Nothing if it is more than half the symbol rate away.
using header_meter = std::function<std::optional<header>(const tuning&)>;
std::optional<sighting>
resolve_halves(const tuning& how, double offset, const header_meter& measure);

/// Finds a PLHEADER with nothing known of its time, code, or carrier.
///
/// Three sieves each cost more and pass less. The first correlates the steps of phase
/// from symbol to symbol, which neither an offset nor mirroring changes in size (TR 102
/// 376-1, C.2). The second correlates the SOF near the frequency that the first suggests.
/// The third reads the whole header.
class frame_search
{
public:
    /// How many symbols one call covers, and how many more it reads.
    static constexpr std::size_t span = 512, overlap = header_size + 8;

    frame_search();

    /// The best header that starts within `span` symbols from `start`. Carriers are found
    /// up to a quarter of the symbol rate from how.frequency.
    std::optional<sighting> look(matched_filter& filter, const tuning& how, double start);

private:
    struct candidate {
        double time = 0, frequency = 0;
        float fit = 0;
    };

    candidate examine(std::size_t place) const;

    std::vector<kernel::sparse_tap> d_taps;
    /// The header of code 0 at each of a ring of frequencies.
    std::vector<header_symbols> d_headers;
    /// The conjugates of their SOFs, symbol by symbol.
    std::vector<float> d_start_real, d_start_imaginary;
    /// The finer steps of frequency about one of those.
    std::vector<float> d_turns;
    /// Two for each symbol.
    std::vector<sample> d_symbols;
    std::vector<float> d_step_real, d_step_imaginary, d_strength;
};

} // namespace gr::datacast::s2
