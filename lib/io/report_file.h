// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/stream.h"

namespace gr::datacast::io {

/// Where a text such as the counters goes, perhaps again and again. A file is replaced
/// whole; a pipe, a device or a socket gets one text after another.
class report_file
{
public:
    /// Touches nothing, but throws io::error if the file could never be written.
    report_file(endpoint to, wait_hook hook);
    report_file(const report_file&) = delete;

    /// Never waits or throws, since the run matters more. A reader that is behind misses
    /// this text. Of failures in a row, the first is told on standard error.
    void update(std::string_view text);
    /// The last text, which waits for a reader as the hook allows. Throws io::error.
    void finish(std::string_view text);

private:
    bool replace(bytes_view text) const;
    void open(supply kind);
    void offer(bytes_view text);

    endpoint d_to;
    wait_hook d_hook;
    counters d_unused;
    std::optional<delivery> d_account;
    std::unique_ptr<byte_output> d_stream;
    bool d_is_failing = false, d_may_wait = false;
};

} // namespace gr::datacast::io
