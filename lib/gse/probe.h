// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/bbframe/config.h>
#include <gnuradio/datacast/core/link.h>

namespace gr::datacast::gse {

/// What some bytes show of baseband frames, and of GSE in them.
struct finding {
    match gse = match::no;
    bool has_frames = false;
    /// The frames begin with the bytes, so they are not what another link carries.
    bool is_outermost = false;
    /// Their headers say GSE, and their data fields do not.
    bool is_foreign = false;
    /// If the frames are in a transport stream.
    std::optional<std::uint16_t> pid;
};

finding examine(bytes_view data, const bbframe::reader_config& framing);

} // namespace gr::datacast::gse
