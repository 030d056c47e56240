// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/dsmcc/files.h>

namespace gr::datacast::dsmcc {

/// One line that says why an entry is not in the folder, safe for a terminal.
std::string explain(const entry& entry);
/// Such a line for each entry that is missing.
std::vector<std::string> name_missing(const std::vector<entry>& entries);

} // namespace gr::datacast::dsmcc
