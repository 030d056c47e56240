// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/folder_reader.h"
#include <gnuradio/datacast/dsmcc/codec.h>

namespace gr::datacast::io {

/// An encoder that sends a folder, less the file `output`, and follows its changes from
/// a thread of its own. Any thread may call `notice`. Do not call its update(). Throws
/// config_error or io::error.
std::unique_ptr<dsmcc::encoder>
make_folder_encoder(const std::string& path,
                    const dsmcc::encoder_config& config,
                    const dsmcc::folder_source_config& source,
                    const notice_hook& notice,
                    const std::string& output = {});

} // namespace gr::datacast::io

namespace gr::datacast::drop {
inline constexpr reason special_file{
    "special_file", "A link or special file in the folder was left out; put a copy there."
};
inline constexpr reason file_unreadable{
    "file_unreadable",
    "A file that is sent from disk changed, vanished or could not be read, and was left "
    "out of a cycle. With `watch_ms`, it is sent again once it is steady."
};
inline constexpr reason update_failed{
    "update_failed", "The folder changed, but could not be read or carried; its earlier "
                     "state stays on air, and the log says why."
};
} // namespace gr::datacast::drop
