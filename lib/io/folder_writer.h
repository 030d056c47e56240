// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/file_claims.h"
#include "io/spool.h"
#include <gnuradio/datacast/dsmcc/config.h>

namespace gr::datacast::io {

/// Writes received files under one folder. It goes down one name at a time and follows no
/// link, so nothing lands outside; and a file gets its name only once it is whole.
/// Trouble with one path refuses that path; trouble with the disk throws io::error.
class folder_writer : public dsmcc::blob_sink
{
public:
    /// Makes the folder if need be.
    folder_writer(std::string path, const dsmcc::folder_sink_config& config);

    /// Room for unfinished files on the folder's own disk. See io::make_spool().
    std::shared_ptr<dsmcc::spool> make_spool(notice_hook on_failure = nullptr) const;

    bool write_blob(const std::string& path, const dsmcc::blob& content) override;
    bool make_directory(const std::string& path) override;
    void remove(const std::string& path) override;

    /// A file of the carousel that would take the place of one of these is refused.
    void keep_off(const file_claims& claims) { d_claims = claims; }

private:
    bool may_change(const std::string& path) const;
    descriptor open_directory(std::string_view path) const;
    bool refuse(const std::string& path, int code) const;
    [[noreturn]] void fail(const std::string& path, int code) const;

    std::string d_path;
    dsmcc::folder_sink_config d_config;
    descriptor d_root;
    std::optional<file_claims> d_claims;
};

} // namespace gr::datacast::io
