// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/dvbs2_receiver.h>

namespace gr::datacast::blocks {

/// What the receiver's stream holds: data symbols, whole frames, or frames in `l3`.
/// The first byte of each frame has the tags `verified` and, behind a loss, `gap`.
enum class s2_stream { symbols, frames, l3 };

dvbs2_receiver::sptr make_s2_receiver(double sample_rate,
                                      double symbol_rate,
                                      const s2::receiver_config& config,
                                      const block_config& block,
                                      s2_stream stream);

} // namespace gr::datacast::blocks
