// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/block.h>
#include <gnuradio/datacast/s2/config.h>

namespace gr::datacast {

/// Receives DVB-S2 and S2X, in any MODCOD.
///
/// In: complex samples. Out: `frames`, each a whole BBFrame with `modcod`, `frame`,
/// `pilots`, `esn0_db`, `verified` and, behind a loss, `gap`; `stats`; and optionally a
/// stream of the data symbols.
class dvbs2_receiver : virtual public monitored_block
{
public:
    using sptr = std::shared_ptr<dvbs2_receiver>;

    /// With a `symbol_rate` of 0, it finds the rate, and the carrier anywhere in the
    /// band.
    static sptr make(double sample_rate,
                     double symbol_rate,
                     const s2::receiver_config& config = {},
                     const block_config& block = {});
};

} // namespace gr::datacast
