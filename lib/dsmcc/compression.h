// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/blob.h"

namespace gr::datacast::dsmcc {

/// The low four bits of compression_method; senders differ in the others.
inline constexpr std::uint8_t zlib_method = 0x08;

/// Gives `take` one zlib stream (RFC 1950). False if `take` stopped it.
bool compress(const blob& data, const chunk_taker& take);
bytes compress(const blob& data);

/// False unless `data` expands to exactly `size` bytes. `take` never gets more than that.
bool expand(const blob& data, std::size_t size, const chunk_taker& take);

} // namespace gr::datacast::dsmcc
