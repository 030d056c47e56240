// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/demapper.h"

namespace gr::datacast::s2 {

/// Finds the phase of a frame's data again, with what a decoding that failed says of each
/// bit.
///
/// A constellation looks the same when it is turned by the spacing of its points, so
/// under phase noise the phase can slip by that much between two pilots. Only the code
/// shows it.
void mend_slips(const mode& mode,
                std::span<const std::int8_t> extrinsic,
                data_symbols& symbols);

} // namespace gr::datacast::s2
