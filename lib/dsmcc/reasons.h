// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/counters.h>

namespace gr::datacast::drop {

inline constexpr reason malformed_message{
    "malformed_message", "A DSM-CC message passed its CRC, but a length in it is wrong.",
    "EN 301 192, 10.1"
};
inline constexpr reason unknown_message{
    "unknown_message", "A DSM-CC section holds no DSI, DII, DDB or DownloadCancel."
};
inline constexpr reason other_carousel{
    "other_carousel", "The section belongs to another carousel; choose it with `pid`."
};
inline constexpr reason unannounced_block{
    "unannounced_block",
    "The input ended before any DII said what the block belongs to; record for longer."
};
inline constexpr reason block_mismatch{
    "block_mismatch", "A block's number or length does not agree with its DII.",
    "EN 301 192, 10.1.1"
};
inline constexpr reason block_conflict{
    "block_conflict",
    "A block changed although its module's version did not, so the module was begun "
    "again; restart a sender with another `first_version`."
};
inline constexpr reason module_superseded{
    "module_superseded", "A module changed or left the carousel before it was whole; "
                         "change files less often, or raise the rate."
};
inline constexpr reason download_cancelled{ "download_cancelled",
                                            "The sender cancelled the download." };
inline constexpr reason impossible_module{
    "impossible_module",
    "The DII gives a block size outside 1 to 4066, or a module of over 65536 blocks.",
    "EN 301 192, 10.1.3"
};
inline constexpr reason file_too_large{
    "file_too_large", "The declared size is above `max_file_bytes`, or more than "
                      "`disk_limit` or `memory_limit` can hold."
};
inline constexpr reason disk_limit{
    "disk_limit", "Unfinished files would have exceeded `disk_limit`, or the disk is "
                  "full or failing, so some wait for a later cycle."
};
inline constexpr reason module_crc{
    "module_crc", "A whole module failed the CRC in its descriptor, and is fetched "
                  "again. If this repeats, the sender's CRC is wrong."
};
inline constexpr reason module_compression{
    "module_compression", "A compressed module is not a zlib stream of the declared size."
};
inline constexpr reason module_link{
    "module_link", "Linked modules form a loop, or one is in two chains.",
    "EN 301 192, 10.2"
};
inline constexpr reason malformed_object{
    "malformed_object",
    "A BIOP message is damaged, or is not the kind of object that its directory says."
};
inline constexpr reason object_missing{
    "object_missing", "The module that should hold the object does not, as may happen "
                      "while the sender is updating it."
};
inline constexpr reason unsafe_name{
    "unsafe_name", "The name is empty, absolute, \".\" or \"..\", or holds a slash or a "
                   "control character."
};
inline constexpr reason duplicate_name{ "duplicate_name",
                                        "A directory has two entries of one name." };
inline constexpr reason directory_loop{ "directory_loop",
                                        "A directory contains itself." };
inline constexpr reason too_many_names{ "too_many_names",
                                        "One object is bound under more than 16 names." };
inline constexpr reason path_too_deep{
    "path_too_deep", "The path has more than `max_depth` levels or 4095 bytes."
};
inline constexpr reason too_many_entries{
    "too_many_entries",
    "The carousel lists more than `max_entries` or `memory_limit` allows."
};
inline constexpr reason write_refused{
    "write_refused", "The target folder has a link or something else in the way, or "
                     "refuses the name; remove the cause and start the receiver again."
};

} // namespace gr::datacast::drop

namespace gr::datacast::violation {

inline constexpr reason module_info{ "module_info",
                                     "A moduleInfo is neither descriptors nor a BIOP "
                                     "ModuleInfo, so the module has no name.",
                                     "EN 301 192, 10.1.3" };
inline constexpr reason module_version{
    "module_version",
    "A module changed under the same moduleVersion, as when a sender is restarted; "
    "restart it with another `first_version`.",
    "EN 301 192, 10.1.3"
};

} // namespace gr::datacast::violation
