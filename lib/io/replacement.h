// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/draft_file.h"

namespace gr::datacast::io {

/// The absolute name that opening `path` would reach, even if no file has it yet.
std::string behind_links(const std::string& path);

/// The descriptor of ours that a name such as /dev/stdout or /dev/fd/3 stands for.
std::optional<int> descriptor_named(std::string_view path);

/// A new file that takes the place of an old one when it is complete, or else vanishes.
class replacement
{
public:
    /// Makes an empty file beside `path`, with its mode. Gives no descriptor, and sets
    /// errno, if `path` is no regular file that we may write, or its folder is closed.
    descriptor begin(const std::string& path);
    /// Whether it can simply take the old file's name. If that file has other names or
    /// another owner, commit() copies into it instead, so that they stay.
    bool can_stand_in() const { return d_can_stand_in; }
    /// Throws io::error. Does nothing unless begin() has succeeded. `at_once` puts a
    /// reader's seeing it whole before the other names.
    void commit(bool at_once = false);
    bool is_pending() const { return d_draft.has_value(); }

private:
    bool copy_into_old() const;

    std::string d_path;
    descriptor d_directory;
    std::optional<draft_file> d_draft;
    bool d_can_stand_in = false;
};

} // namespace gr::datacast::io
