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
    auto name = (real.parent_path() / ".datacast-XXXXXX").string();
    descriptor file(::mkostemp(name.data(), O_CLOEXEC));
    if (file) {
        d_path = real;
        d_temporary = name;
        std::ignore = ::fchown(file.get(), old.st_uid, old.st_gid);
        ::fchmod(file.get(), old.st_mode & 0777);
    }
    return file;
}

void replacement::commit()
{
    if (is_pending() && ::rename(d_temporary.c_str(), d_path.c_str()) != 0)
        throw error("cannot replace " + d_path, errno);
    d_temporary.clear();
}

replacement::~replacement()
{
    if (is_pending())
        ::unlink(d_temporary.c_str());
}

} // namespace gr::datacast::io
