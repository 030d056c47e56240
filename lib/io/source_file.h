// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/blob.h"
#include "io/descriptor.h"

#include <sys/stat.h>

#include <atomic>

namespace gr::datacast::io {

/// What shows whether a file has changed.
struct file_state {
    std::uint64_t device = 0, inode = 0, size = 0, modified_ns = 0, changed_ns = 0;
    unsigned mode = 0;

    static file_state of(const struct stat& status);
    bool is_same_file(const file_state& other) const
    {
        return device == other.device && inode == other.inode;
    }
    bool operator==(const file_state&) const = default;
};

/// A folder that is being sent. It stays the same one if it is renamed.
struct source_folder {
    std::string name;
    descriptor directory;
    file_state state;
};

/// A file in one state, which is read where it lies. It is open only during a read, and
/// every read fails once the file has changed. Any thread may use it.
class source_file final : public dsmcc::backing
{
public:
    source_file(std::shared_ptr<const source_folder> folder,
                std::string path,
                const file_state& state)
        : d_folder(std::move(folder)), d_path(std::move(path)), d_state(state)
    {
    }

    /// False if the file has changed or gone. Throws io::error if it cannot be read.
    bool try_read(std::uint64_t offset, mutable_bytes out) const;
    void read(std::uint64_t offset, mutable_bytes out) const override;
    bool has_failed() const { return d_has_failed; }

private:
    std::shared_ptr<const source_folder> d_folder;
    std::string d_path;
    file_state d_state;
    mutable std::atomic<bool> d_has_failed = false;
};

} // namespace gr::datacast::io
