// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/options.h>

namespace gr::datacast {

/// Receivers find the carrier by themselves, but one script or configuration file may
/// name it to both ends. This adds those of its keys that `options` lacks, to no effect.
void accept_carrier_keys(option_set& options);

} // namespace gr::datacast
