// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/attributes.h"
#include "dsmcc/storage.h"

namespace gr::datacast::dsmcc {

/// A module as it is sent.
struct sent_module {
    std::uint32_t download_id = 0;
    std::uint16_t id = 0;
    std::uint8_t version = 0;
    blob data;
    /// Of `data`.
    std::uint32_t crc = 0;
    /// Set if `data` is compressed.
    std::optional<std::uint32_t> original_size;
    /// Of the content. An earlier content cannot be compared: its file has changed.
    std::optional<std::uint64_t> digest;

    /// Takes `content`, and compresses it if asked to and if that helps: into `disk`,
    /// unless the content is in memory. Returns false if the bytes are the same as
    /// before.
    ///
    /// Content that cannot be read is taken too, so that one file that is being written
    /// holds up no other. It is announced, and its sending fails.
    bool fill(const blob& content, bool compressed, spool* disk);

    /// `others`, with the descriptors for the CRC and the compression.
    bytes descriptors(attributes others = {}) const;
};

} // namespace gr::datacast::dsmcc
