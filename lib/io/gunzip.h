// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/stream.h"

namespace gr::datacast::io {

bool is_gzip(bytes_view first_bytes);

/// Expands `packed`, of which `head` has been read already. Reading throws bad_capture
/// where the data is damaged.
std::unique_ptr<byte_input> gunzip(byte_input& packed, bytes_view head, std::string name);

} // namespace gr::datacast::io
