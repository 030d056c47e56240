// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/replacement.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>

namespace gr::datacast::io {

descriptor replacement::begin(const std::string& path)
{
    std::error_code failure;
    const auto real = std::filesystem::canonical(path, failure);
    struct stat old = {};
    if (failure || ::stat(real.c_str(), &old) != 0 || old.st_nlink != 1 ||
        old.st_uid != ::geteuid())
        return descriptor();
    d_path = real;
    d_directory =
        descriptor(::open(real.parent_path().c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC));
    descriptor file(::fcntl(d_draft.emplace(d_directory.get(), 0600).file().get(),
                            F_DUPFD_CLOEXEC, 0));
    if (file) {
        std::ignore = ::fchown(file.get(), old.st_uid, old.st_gid);
        ::fchmod(file.get(), old.st_mode & 0777);
    } else {
        d_draft.reset();
    }
    return file;
}

void replacement::commit()
{
    if (d_draft && !d_draft->publish(std::filesystem::path(d_path).filename()))
        throw error("cannot replace " + d_path, errno);
    d_draft.reset();
}

} // namespace gr::datacast::io
