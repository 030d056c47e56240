// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/source_file.h"

#include "core/text.h"
#include "io/file_access.h"

#include <fcntl.h>

namespace gr::datacast::io {

file_state file_state::of(const struct stat& status)
{
    const auto nanoseconds = [](const timespec& time) {
        return time.tv_sec * std::uint64_t{ 1'000'000'000 } + time.tv_nsec;
    };
    return { status.st_dev,
             status.st_ino,
             static_cast<std::uint64_t>(status.st_size),
             nanoseconds(status.st_mtim),
             nanoseconds(status.st_ctim),
             status.st_mode };
}

bool source_file::try_read(std::uint64_t offset, mutable_bytes out) const
{
    const descriptor file(
        ::openat(d_folder->directory.get(), d_path.c_str(),
                 O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC));
    const int code = file && read_at(file, offset, out) ? 0 : errno;
    // Asked after reading, this also shows a change during the read, and a link that has
    // taken the place of a directory on the way.
    if (struct stat status = {};
        file ? ::fstat(file.get(), &status) != 0 || file_state::of(status) != d_state
             : code == ENOENT || code == ENOTDIR || code == ELOOP)
        return false;
    if (code != 0)
        throw error("cannot read " + d_folder->name + "/" + d_path, code);
    return true;
}

void source_file::read(std::uint64_t offset, mutable_bytes out) const
{
    std::string trouble;
    try {
        if (try_read(offset, out))
            return;
        trouble = printable(d_folder->name + "/" + d_path) + " has changed or gone";
    } catch (const error& failure) {
        trouble = failure.what();
    }
    d_has_failed = true;
    throw dsmcc::storage_error(trouble);
}

} // namespace gr::datacast::io
