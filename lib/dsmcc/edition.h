// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/messages.h"
#include "dsmcc/sent_module.h"
#include <gnuradio/datacast/dsmcc/config.h>

namespace gr::datacast::dsmcc {

/// What a carousel needs to know of its multiplex and its host.
struct surroundings {
    /// The rate at which it is sent, or 0 if that is not known.
    std::uint32_t bit_rate = 0;
    std::string language = "eng";
    /// For compressed modules whose files are not in memory.
    std::shared_ptr<spool> disk;
};

/// One state of a carousel: all that a cycle sends. It never changes.
struct edition {
    /// The sections of the DSI, if any, and the DIIs.
    std::vector<bytes> control;
    std::vector<sent_module> modules;
    /// What would cancel it.
    std::vector<download_cancel> cancels;
    bool two_layers = true;
    std::size_t files = 0;
};

/// Hands out versions. A module id that is used again goes on from its last
/// version, so that receivers see the change.
class version_book
{
public:
    explicit version_book(std::uint8_t first) : d_first(first) {}

    std::uint8_t next_module_version(std::uint16_t module_id);
    /// The transactionId of a control message. Its version steps when `content` changes,
    /// and so does its toggle if it `toggles`.
    std::uint32_t
    transaction_id(std::uint16_t identification, bytes content, bool toggles = true);

private:
    std::uint8_t d_first;
    std::map<std::uint16_t, std::uint8_t> d_modules;
    std::map<std::uint16_t, std::pair<unsigned, bytes>> d_messages;
};

/// The lowest id from `from` that `used` has no entry for. Throws config_error with
/// `advice` if none is left.
template <typename Map>
std::uint16_t free_module_id(const Map& used, std::uint16_t from, const char* advice)
{
    while (from <= last_module_id && used.contains(from))
        ++from;
    if (from > last_module_id)
        throw config_error("files", std::string("they need too many modules; ") + advice);
    return from;
}

/// Throws config_error unless every receiver with default limits takes the path.
void check_path(const std::string& path);

} // namespace gr::datacast::dsmcc
