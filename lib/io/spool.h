// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/storage.h"
#include "io/descriptor.h"

/// Spools on disk. Each is one file without a name, which is made when it is first needed
/// and is gone when the program is. Any thread may use one.
namespace gr::datacast::io {

/// Takes a line for the user.
using notice_hook = std::function<void(const std::string&)>;

/// A spool in `directory`, which messages call `name`. Trouble with the disk throws
/// io::error. With `on_failure`, it is told to that instead, and throws storage_error,
/// which a decoder outlives.
std::shared_ptr<dsmcc::spool> make_spool(descriptor directory,
                                         std::string name,
                                         std::uint64_t limit,
                                         notice_hook on_failure = nullptr);

/// A spool in $TMPDIR, or else in the first of /var/tmp, /tmp and `also` that is on a
/// disk. If it has to be in memory after all, `notice` is told when it is first used.
std::shared_ptr<dsmcc::spool> make_temporary_spool(std::uint64_t limit,
                                                   notice_hook notice,
                                                   const std::string& also = {});

} // namespace gr::datacast::io
