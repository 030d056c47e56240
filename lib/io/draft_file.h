// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/descriptor.h"

namespace gr::datacast::io {

/// A new file that has no name until publish(), so that not even a kill leaves a part of
/// it behind. Where the file system does not allow that, it has a hidden name meanwhile.
class draft_file
{
public:
    /// `directory` must stay open. If the file cannot be made, errno says why.
    draft_file(int directory, unsigned mode);
    draft_file(const draft_file&) = delete;
    ~draft_file();

    const descriptor& file() const { return d_file; }
    /// Replaces whatever has that name in one step, and so never writes through a link.
    /// False, with errno set, if it cannot.
    bool publish(const std::string& name);
    /// For a file that is never to have a name.
    descriptor release() { return std::move(d_file); }

private:
    bool link_as(const std::string& name) const;

    int d_directory;
    descriptor d_file;
    std::string d_hidden_name;
};

} // namespace gr::datacast::io
