// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bbframe/source.h"
#include "ts/packet.h"

namespace gr::datacast::bbframe {

/// Whether the very first bytes are a frame's header, bare or behind a mode adaptation
/// header. What its frames carry, TS packets or further frames, is then only payload.
inline bool starts_with_frame(bytes_view data)
{
    constexpr std::size_t longest_prefix = 4;
    for (std::size_t at = 0; at <= longest_prefix && at < data.size(); ++at)
        if (const auto found = header::parse(data.subspan(at));
            found && is_strong(*found) && found->dfl > 0)
            return at == 0 || data[0] != ts::sync_byte;
    return false;
}

} // namespace gr::datacast::bbframe
