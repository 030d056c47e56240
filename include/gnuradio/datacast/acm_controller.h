// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/block.h>

namespace gr::datacast {

struct acm_controller_config {
    double timeout_ms = 1000;

    void describe(option_set& options);
};

/// Closes the ACM loop at one end of a two-way link.
///
/// In: `signal`, from the receiver's `stats`; `pdus`, from the decapsulator. Out: `pdus`,
/// less the other end's reports; `reports`, for the encapsulator's `pdus`; `control`, for
/// its `control`; and `stats`.
class acm_controller : virtual public monitored_block
{
public:
    using sptr = std::shared_ptr<acm_controller>;

    static sptr make(const acm_controller_config& config = {},
                     const block_config& block = {});
};

} // namespace gr::datacast
