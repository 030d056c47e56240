// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/draft_file.h"

namespace gr::datacast::io {

/// A new file that takes the place of an old one all at once, or else vanishes.
class replacement
{
public:
    /// Makes an empty file beside `path`, with its mode. Gives no descriptor if that
    /// cannot stand in for it: the folder is closed to us, or it has other names or
    /// another owner.
    descriptor begin(const std::string& path);
    /// Throws io::error. Does nothing unless begin() has succeeded.
    void commit();
    bool is_pending() const { return d_draft.has_value(); }

private:
    std::string d_path;
    descriptor d_directory;
    std::optional<draft_file> d_draft;
};

} // namespace gr::datacast::io
