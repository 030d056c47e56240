// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/findings.h"
#include "s2/tally.h"

namespace gr::datacast::s2 {

/// What else is known to be wrong and cannot be mended in full, to go behind a cause.
std::string other_faults(const findings& found);

/// Why no frame has been good, as far as there is evidence. Empty if the frames show
/// nothing, since there were none.
std::string explain_failure(const tally::evidence& seen,
                            const findings& found,
                            const gold_choice& gold);

} // namespace gr::datacast::s2
